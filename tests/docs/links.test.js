// The manual in the checkout. The tests of the two packages check it as it is installed.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { test } from "node:test";

import { deadLinks, linksOf, pagesIn, sourcePages } from "../support/node/manual.js";
import { sourcePath, tempDir } from "../support/node/process.js";

test("every link leads to a file, and to a heading if it names one", () => {
  assert.deepEqual(deadLinks(sourcePath(""), sourcePages()), []);
});

test("the README links to every page", () => {
  const links = linksOf(sourcePath("README.md"));
  const pages = pagesIn(sourcePath("docs")).map((page) => `docs/${basename(page)}`);
  assert.deepEqual(
    pages.filter((page) => !links.includes(page)),
    [],
  );
});

test("a missing file, a missing heading and a path out of the manual are found", () => {
  const root = tempDir();
  const page = join(root, "a.md");
  const text = `# A group's \`keys\`
[1](#a-groups-keys) [2](a.md#a-groups-keys) [3](b.md) [4](a.md#comment) [5](..)
\`\`\`sh
# comment
[6](code.md)
\`\`\`
`;
  writeFileSync(page, text);
  assert.deepEqual(deadLinks(root, [page]), ["a.md: b.md", "a.md: a.md#comment", "a.md: .."]);
});
