// The contents of the cards for families, the scorecard and the selection.

import { bar, el, nameTag } from "./elements.js";
import { formatCount, formatNumber, formatShare, isNumber } from "./format.js";
import { hasDoubtedReference } from "./health.js";
import { remark } from "./layout.js";

/** @typedef {import("./elements.js").Child} Child */

const MAX_NAMES = 16;
const MAX_PARENTS = 8;

/** @param {[Child, HTMLElement, string][]} rows Each has a name, a bar and a figure. */
function barList(rows) {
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
 * @param {number} fused
 * @param {number} rival The least error of the simpler choices.
 */
function verdict(fused, rival) {
  if (!(fused > 0 && rival > 0 && isNumber(rival))) return "";
  const percent = Math.round(100 * Math.abs(fused / rival - 1));
  if (percent === 0) return "Fusion is level with the best simpler choice.";
  return fused < rival
    ? `Yes: ${percent}% less error than the best simpler choice.`
    : `Not so far: ${percent}% more error than the best simpler choice.`;
}

/**
 * The report draws the same line.
 * @param {Group} group
 */
function labelsAreInDoubt(group) {
  const doubted = group.reference?.doubted_labels ?? 0;
  return hasDoubtedReference(group) || (doubted > 2 && 100 * doubted > group.labels);
}

/** @param {Group} group */
export function scorecardPanel(group) {
  const card = group.scorecard;
  const doubted = group.reference?.doubted_labels ?? 0;
  if (!card || !isNumber(card.fused)) {
    return [
      remark(
        "Send labels, which are the truth for a step, to compare fusion with simpler choices.",
      ),
    ];
  }
  const rivals = [card.best_sensor, card.median, card.mean].filter(isNumber);
  const largest = Math.max(card.fused, ...rivals) || 1;
  /** @type {(name: Child, error: number | undefined, tone: string) => [Child, HTMLElement, string]} */
  const row = (name, error, tone) => [
    name,
    bar((error ?? 0) / largest, tone),
    formatNumber(error, 3),
  ];
  const best = el(
    "span",
    "",
    "best sensor",
    el("br"),
    el("small", "muted", nameTag(card.best_sensor_name)),
  );
  const metric = card.metric === "rmse" ? "Root mean square error" : `The ${card.metric}`;
  return [
    labelsAreInDoubt(group)
      ? el("p", "", "No verdict while the labels are in doubt.")
      : el("p", "", verdict(card.fused, Math.min(...rivals))),
    barList([
      row("fused", card.fused, ""),
      row(best, card.best_sensor, "plain"),
      row("median", card.median, "plain"),
      row("mean", card.mean, "plain"),
    ]),
    remark(`${metric} over ${formatCount(card.steps, "labelled step")}. Less is better.`),
    doubted > 0 &&
      remark(
        `It leaves out ${formatCount(doubted, "doubted label")}, and holds only if the rest are right.`,
      ),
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
    const lag = explained_by.find((entry) => entry.sensor === parent)?.lag;
    if (lag === undefined) return [];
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
