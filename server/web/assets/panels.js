// The contents of the cards for families and the selection.

import { bar, el, nameTag } from "./elements.js";
import { formatCount, formatShare } from "./format.js";
import { remark } from "./layout.js";

/** @typedef {import("./elements.js").Child} Child */

const MAX_NAMES = 16;
const MAX_PARENTS = 8;

/** @param {[Child, HTMLElement, Child][]} rows Each has a name, a bar and a figure. */
export function barList(rows) {
  const cells = rows.flatMap(([name, length, figure]) => [
    el("span", "", name),
    length,
    el("b", "", figure),
  ]);
  return el("div", "bar-list", ...cells);
}

/** @param {Reputation} reputation */
export function familiesPanel({ families }) {
  if (families.length === 0) return [remark("The families appear with the first steps.")];
  return [
    barList(
      families.map(({ name, weight }) => [
        name.replace(/[_-]/g, " "),
        bar(weight),
        formatShare(weight),
      ]),
    ),
    remark("A family is a rule that makes experts of the sensors."),
  ];
}

/**
 * @param {string} name
 * @param {string} note
 */
function chip(name, note) {
  return el("span", "chip", nameTag(name), note && el("span", "muted", ` ${note}`));
}

/**
 * @param {string} parent
 * @param {DroppedSensor[]} dropped
 */
function explainedBy(parent, dropped) {
  return dropped.flatMap(({ sensor, explained_by }) => {
    const [first, second] = explained_by.filter((entry) => entry.sensor === parent);
    if (!first) return [];
    if (second) return [chip(sensor, "(at several lags)")];
    const { lag } = first;
    const shift = `(${formatCount(Math.abs(lag), "step")} ${lag > 0 ? "behind" : "ahead"})`;
    return [chip(sensor, lag === 0 ? "" : shift)];
  });
}

/**
 * @param {Child} subject
 * @param {Node[]} chips
 */
function chipRow(subject, chips) {
  const more = chips.length - MAX_NAMES;
  const rest = more > 0 && el("span", "muted", `and ${more.toLocaleString("en")} more`);
  const list = el("td", "chips", ...chips.slice(0, MAX_NAMES), rest);
  return chips.length > 0 && el("tr", "", el("td", "", subject), list);
}

/** @param {SensorSelection} selection */
export function selectionPanel({ selected, dropped, notes }) {
  if (selected.length + dropped.length === 0) {
    return [
      remark("No selection has run yet. It finds the sensors that carry information of their own."),
    ];
  }
  const gains = selected.map(({ sensor, gain_bits }) =>
    chip(sensor, `+${gain_bits.toFixed(2)} bits`),
  );
  const parents = selected
    .map(({ sensor }) => ({ sensor, explained: explainedBy(sensor, dropped) }))
    .filter(({ explained }) => explained.length > 0);
  const others = dropped
    .filter((sensor) => sensor.explained_by.length === 0)
    .map(({ sensor, reason }) => chip(sensor, reason.replaceAll("-", " ")));
  const rows = [
    chipRow("Selected", gains),
    ...parents
      .slice(0, MAX_PARENTS)
      .map(({ sensor, explained }) =>
        chipRow(el("span", "", el("b", "", nameTag(sensor)), " explains"), explained),
      ),
    chipRow("Left out", others),
  ];
  const all = formatCount(selected.length + dropped.length, "sensor");
  const hidden = parents.length - MAX_PARENTS;
  return [
    el("p", "", `Information of their own: ${selected.length} of ${all}.`),
    el("div", "scroll", el("table", "", el("tbody", "", ...rows))),
    hidden > 0 && remark(`And ${hidden} more that explain others.`),
    ...notes.map(remark),
  ];
}
