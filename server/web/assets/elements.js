// Builds the page. Text only ever becomes a text node, so no name can turn into markup.

/** @typedef {Node | string | null | undefined | false} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string | Partial<HTMLElementTagNameMap[Tag]>} properties A string is the class.
 * @param {...Child} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function el(tag, properties = "", ...children) {
  const element = document.createElement(tag);
  if (typeof properties !== "string") Object.assign(element, properties);
  else if (properties) element.className = properties;
  element.append(...present(children));
  return element;
}

/**
 * Replaces the children, unless they look the same. That keeps a selection or a click under way.
 * @param {Element} parent
 * @param {...Child} children
 */
export function fill(parent, ...children) {
  const next = parent.cloneNode(false);
  for (const child of present(children)) next.appendChild(asNode(child));
  if (!next.isEqualNode(parent)) parent.replaceChildren(...next.childNodes);
}

/** @param {Child[]} children */
function present(children) {
  return children.filter((child) => child !== null && child !== undefined && child !== false);
}

/** @param {Node | string} child */
function asNode(child) {
  return typeof child === "string" ? document.createTextNode(child) : child;
}

/**
 * A horizontal bar.
 * @param {number} share From 0 to 1.
 * @param {string} [tone] "good", "warn" or "bad".
 */
export function bar(share, tone = "") {
  const inner = el("span", tone);
  inner.style.width = `${(100 * Math.max(0, Math.min(1, share))).toFixed(1)}%`;
  return el("span", "bar", inner);
}

/**
 * A sensor's, a group's or an expert's name, cut to fit and whole on hover.
 * @param {string} name
 */
export function nameTag(name) {
  return el("span", { className: "name", title: name }, name);
}

/**
 * The present value of a colour of theme.css, for a canvas.
 * @param {string} name Such as "--accent".
 */
export function themeColor(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(name).trim();
}

/**
 * Calls `redraw` when the element changes its width, or the page its colours.
 * @param {Element} element
 * @param {() => void} redraw
 * @returns {() => void} Stops watching.
 */
export function watchAppearance(element, redraw) {
  const scheme = matchMedia("(prefers-color-scheme: dark)");
  scheme.addEventListener("change", redraw);
  const observer = new ResizeObserver(() => requestAnimationFrame(redraw));
  observer.observe(element);
  return () => {
    scheme.removeEventListener("change", redraw);
    observer.disconnect();
  };
}
