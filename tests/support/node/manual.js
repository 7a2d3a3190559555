// The links of the manual's pages, wherever the pages lie.

import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, dirname, join, relative, resolve } from "node:path";

import { sourcePath } from "./process.js";

/** @param {string} folder */
export const pagesIn = (folder) =>
  readdirSync(folder)
    .filter((name) => name.endsWith(".md"))
    .map((name) => join(folder, name));

export const sourcePages = () => [...pagesIn(sourcePath("")), ...pagesIn(sourcePath("docs"))];

/** @param {string} page */
const proseOf = (page) => readFileSync(page, "utf8").replace(/^ *```[^]*?^ *```/gm, "");

/**
 * What a page links to, as it is written. Links to other sites are left out.
 * @param {string} page
 */
export const linksOf = (page) =>
  [...proseOf(page).matchAll(/\]\(([^)\s]+)\)/g)]
    .map(([, link]) => link)
    .filter((link) => !/^\w+:/.test(link));

/**
 * The anchors that GitHub makes of a page's headings.
 * @param {string} page
 */
const anchorsOf = (page) =>
  [...proseOf(page).matchAll(/^#+ (.*)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, "")
      .replaceAll(" ", "-"),
  );

/**
 * Each link that leads out of `root`, to no file, or to no heading, as "PAGE: LINK".
 * @param {string} root
 * @param {string[]} pages
 */
export function deadLinks(root, pages) {
  const isAlive = (page, link) => {
    const [path, anchor] = link.split("#");
    const target = path ? resolve(dirname(page), path) : page;
    if (relative(root, target).startsWith("..") || !existsSync(target)) return false;
    return anchor === undefined || (target.endsWith(".md") && anchorsOf(target).includes(anchor));
  };
  return pages.flatMap((page) =>
    linksOf(page)
      .filter((link) => !isAlive(page, link))
      .map((link) => `${relative(root, page)}: ${link}`),
  );
}

/** @param {string} folder Where the manual was installed. */
export function checkInstalledManual(folder) {
  const names = (pages) => pages.map((page) => basename(page)).sort();
  assert.deepEqual(names(pagesIn(folder)), names(sourcePages()));
  for (const file of ["client/examples/example.js", "proto/fusion/v1/service.proto"])
    assert.ok(existsSync(join(folder, file)), file);
  assert.deepEqual(deadLinks(folder, pagesIn(folder)), []);
}
