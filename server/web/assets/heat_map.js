// The sensors' weights over time: a row for each sensor, and a column for each sample.

import { el, fill, nameTag, themeColor, watchAppearance } from "./elements.js";
import { formatCount, formatShare, formatTime } from "./format.js";

/**
 * @typedef {object} Weights
 * @property {string[]} sensors
 * @property {number[]} times Milliseconds since 1970, oldest first.
 * @property {(number | null)[]} weights One per sensor for the first time, then for the second.
 * @property {string[]} [faulty] Worst first. They are named in red.
 *
 * @typedef {{name: string, weights: number[], faulty?: boolean}} HeatRow
 */

const MAX_HEAT_ROWS = 24;
const MAX_FAULTY_HEAT_ROWS = 6;

/** @param {number[]} values */
const total = (values) => values.reduce((sum, value) => sum + value, 0);

/**
 * Past the limit, the worst and the heaviest sensors keep their rows, and one more shows the mean
 * of the others.
 * @param {Weights} data
 * @returns {HeatRow[]}
 */
function heatRows({ sensors, times, weights, faulty = [] }) {
  const rows = sensors.map((name, row) => ({
    name,
    faulty: faulty.includes(name),
    weights: times.map((_, column) => weights[column * sensors.length + row] ?? 0),
  }));
  if (rows.length <= MAX_HEAT_ROWS) {
    return rows.sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
  }
  const totals = new Map(rows.map((row) => [row, total(row.weights)]));
  const worst = faulty.slice(0, MAX_FAULTY_HEAT_ROWS);
  rows.sort(
    (a, b) =>
      Number(worst.includes(b.name)) - Number(worst.includes(a.name)) ||
      (totals.get(b) ?? 0) - (totals.get(a) ?? 0),
  );
  const rest = rows.splice(MAX_HEAT_ROWS - 1);
  const mean = times.map(
    (_, column) => total(rest.map((row) => row.weights[column])) / rest.length,
  );
  return [...rows, { name: `mean of ${formatCount(rest.length, "other")}`, weights: mean }];
}

/** @param {HeatRow} row */
function heatName({ name, faulty = false }) {
  const tag = nameTag(name);
  tag.classList.toggle("faulty", faulty);
  return tag;
}

export class HeatMap {
  #names = el("div", "heat-names");
  #canvas = el("canvas", { role: "img", ariaLabel: "The sensors' weights over time" });
  #axis = el("div", "heat-axis");
  #readout = el("span", "heat-readout");
  #peak = el("span");
  /** @type {HeatRow[]} */
  #rows = [];
  /** @type {number[]} */
  #times = [];

  /** @param {HTMLElement} parent */
  constructor(parent) {
    const scale = el("span", "heat-scale", "0", el("span", "heat-ramp"), this.#peak);
    const foot = el("div", "heat-foot", scale, this.#readout);
    parent.append(el("div", "heat", this.#names, this.#canvas, this.#axis), foot);
    this.#canvas.onpointermove = (event) => this.#describe(event);
    this.#canvas.onpointerleave = () => fill(this.#readout);
    this.destroy = watchAppearance(parent, () => this.#draw());
  }

  /** @param {Weights} data */
  update(data) {
    this.#rows = heatRows(data);
    this.#times = data.times;
    fill(this.#names, ...this.#rows.map(heatName));
    const ends = data.times.filter((_, i) => i === 0 || i === data.times.length - 1);
    fill(this.#axis, ...ends.map((time) => el("span", "", formatTime(time))));
    this.#draw();
  }

  // One pixel per cell, which the style sheet stretches.
  #draw() {
    this.#canvas.width = Math.max(1, this.#times.length);
    this.#canvas.height = Math.max(1, this.#rows.length);
    const context = this.#canvas.getContext("2d");
    if (!context) return;
    const peak = Math.max(0, ...this.#rows.map((row) => Math.max(...row.weights)));
    fill(this.#peak, formatShare(peak));
    context.fillStyle = themeColor("--accent");
    this.#rows.forEach((row, y) =>
      row.weights.forEach((weight, x) => {
        // The power keeps small weights visible beside one winner.
        context.globalAlpha = peak > 0 ? (Math.max(0, weight) / peak) ** 0.7 : 0;
        context.fillRect(x, y, 1, 1);
      }),
    );
  }

  /** @param {PointerEvent} event */
  #describe({ offsetX, offsetY }) {
    const row = this.#rows[Math.floor((offsetY / this.#canvas.clientHeight) * this.#rows.length)];
    const column = Math.floor((offsetX / this.#canvas.clientWidth) * this.#times.length);
    if (!row || !(column in this.#times)) return;
    const share = formatShare(row.weights[column]);
    fill(this.#readout, `${row.name}: ${share} at ${formatTime(this.#times[column])}`);
  }
}
