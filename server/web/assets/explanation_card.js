// Why one step has its value: each sensor's part in it, and what the leading experts said.

import { toMilliseconds } from "./api.js";
import { el, fill, nameTag } from "./elements.js";
import { formatNumber, formatShare, formatTime, isNumber } from "./format.js";
import { button, card, remark } from "./layout.js";

/** @typedef {import("./elements.js").Child} Child */

const MAX_SENSORS = 50;

/**
 * The first column names its row, the last one is prose, and those between hold numbers.
 * @param {string[]} titles
 * @param {Child[][]} rows
 */
function partsTable(titles, rows) {
  /** @param {number} column */
  const style = (column) => (column === titles.length - 1 ? "prose" : column ? "number" : "");
  const head = el("tr", "", ...titles.map((title, i) => el("th", style(i), title)));
  const body = rows.map((row) => el("tr", "", ...row.map((cell, i) => el("td", style(i), cell))));
  return (
    rows.length > 0 &&
    el("div", "scroll", el("table", "", el("thead", "", head), el("tbody", "", ...body)))
  );
}

/**
 * Only the newest step has weights.
 * @template T
 * @param {Explanation} explanation
 * @param {T} cell
 */
function ifWeighted({ whole }, cell) {
  return whole ? [cell] : [];
}

/**
 * Readings that were left out come first, and sensors without one last.
 * @param {Explanation} explanation
 */
function sensorParts(explanation) {
  /** @param {Explanation["sensors"][number]} sensor */
  const rank = ({ used, reading, weight = 0 }) => (used ? 2 - weight : isNumber(reading) ? 0 : 3);
  const sensors = [...explanation.sensors].sort((a, b) => rank(a) - rank(b));
  const rows = sensors
    .slice(0, MAX_SENSORS)
    .map((sensor) => [
      nameTag(sensor.name),
      formatNumber(sensor.reading),
      formatNumber(sensor.corrected),
      ...ifWeighted(explanation, formatShare(sensor.weight ?? 0)),
      sensor.used ? "yes" : el("span", "problem", `no: ${sensor.reason}`),
    ]);
  const covariates = explanation.covariates.map(({ name, reading }) => [
    nameTag(name),
    formatNumber(reading),
    "–",
    ...ifWeighted(explanation, "–"),
    "as a covariate",
  ]);
  const titles = ["Sensor", "Reading", "Corrected", ...ifWeighted(explanation, "Weight"), "Used"];
  const more = sensors.length - MAX_SENSORS;
  return el(
    "div",
    "",
    partsTable(titles, [...rows, ...covariates]),
    more > 0 && remark(`And ${more.toLocaleString("en")} more, which fusionctl explain lists.`),
  );
}

/** @param {Explanation} explanation */
function expertParts(explanation) {
  return partsTable(
    ["Leading expert", "Value", ...ifWeighted(explanation, "Weight"), "What it is"],
    explanation.experts.map(({ name, value, weight = 0, description }) => [
      nameTag(name),
      formatNumber(value),
      ...ifWeighted(explanation, formatShare(weight)),
      description,
    ]),
  );
}

/** @param {Explanation} explanation */
function explanationParts(explanation) {
  const { value, decision, label, summary, notes } = explanation;
  const time = `${formatTime(toMilliseconds(decision.time_ns))} UTC`;
  return [
    el(
      "p",
      "",
      el("b", "", isNumber(value) ? `${formatNumber(value)} at ${time}. ` : `${time}. `),
      summary,
      isNumber(label) && ` Its label is ${formatNumber(label)}.`,
    ),
    ...notes.map(remark),
    el("div", "columns", sensorParts(explanation), expertParts(explanation)),
  ];
}

export class ExplanationCard {
  #body = el("div", "stack explanation");
  #fetchExplanation;
  // Only the answer to the last question is shown.
  #questions = 0;

  /** @param {(time: string) => Promise<Explanation>} fetchExplanation */
  constructor(fetchExplanation) {
    this.#fetchExplanation = fetchExplanation;
    const close = button("Close", () => (this.element.hidden = true));
    /** @type {HTMLElement} */
    this.element = card("Why this value?", [close], this.#body);
    this.element.hidden = true;
  }

  /** @param {string} time In nanoseconds, or "0" for the newest step. */
  async show(time) {
    const question = ++this.#questions;
    const parts = await this.#fetchExplanation(time).then(explanationParts, (error) => [
      el("p", "problem", error.message),
    ]);
    if (question !== this.#questions) return;
    fill(this.#body, ...parts);
    this.element.hidden = false;
    this.#body.firstElementChild?.scrollIntoView({ block: "nearest" });
  }
}
