// The pieces that views are made of.

import { el } from "./elements.js";

/** @typedef {import("./elements.js").Child} Child */

/**
 * @param {string} title
 * @param {Child[]} controls They stand beside the title.
 * @param {...Child} content
 */
export function card(title, controls, ...content) {
  return el("section", "card", el("header", "", el("h2", "", title), ...controls), ...content);
}

/**
 * One figure.
 * @param {string} title
 * @param {string} value
 * @param {string} detail
 * @param {string} [tone]
 */
export function tile(title, value, detail, tone = "") {
  const parts = [
    el("span", "muted", title),
    el("strong", tone, value),
    el("small", "muted", detail),
  ];
  return el("div", "tile", ...parts);
}

/** @param {string} text */
export function remark(text) {
  return el("p", "remark muted", text);
}

/**
 * @param {string} text
 * @param {() => void} onclick
 */
export function button(text, onclick) {
  return el("button", { type: "button", onclick }, text);
}

/**
 * @param {string} label
 * @param {() => void} oninput
 */
export function searchBox(label, oninput) {
  return el("input", { type: "search", placeholder: label, ariaLabel: label, oninput });
}

/** @param {string} name */
export function groupLink(name) {
  const href = `#${new URLSearchParams({ group: name })}`;
  return el("a", { href, className: "name", title: name }, name);
}
