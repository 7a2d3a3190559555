// A group's sensors, to sort, search and put on the chart.

import { bar, el, fill, nameTag } from "./elements.js";
import { formatNumber, formatShare, isNumber } from "./format.js";
import { isFaulty, sensorBadge, sensorTone, soundness } from "./health.js";
import { button, card, remark, searchBox } from "./layout.js";
import { Pager } from "./pager.js";

const PAGE_ROWS = 20;

/**
 * @typedef {object} SensorColumn
 * @property {string} title
 * @property {string} help
 * @property {string} style
 * @property {(sensor: SensorReputation) => number | string | undefined} key What it is sorted by.
 * @property {(sensor: SensorReputation, hasSelection: boolean) => (Node | string)[]} cell
 *
 * @typedef {{isMarked(sensor: string): boolean, mark(sensor: string, marked: boolean): void}} Marks
 */

/**
 * @param {string} title
 * @param {string} help
 * @param {"error" | "bias" | "gain" | "entropy_bits"} field
 * @returns {SensorColumn}
 */
function numberColumn(title, help, field) {
  return {
    title,
    help,
    style: "number",
    key: (s) => s[field],
    cell: (s) => {
      const text = formatNumber(s[field], 3);
      if (!isFaulty(s) || field === "entropy_bits" || !isNumber(s[field])) return [text];
      return [el("span", { className: "muted", title: "From before its fault" }, `(${text})`)];
    },
  };
}

/** @type {SensorColumn[]} */
const COLUMNS = [
  {
    title: "Sensor",
    help: "Its name",
    style: "",
    key: (s) => s.name,
    cell: (s) => [nameTag(s.name)],
  },
  {
    title: "State",
    help: "What screening makes of it",
    style: "",
    key: soundness,
    cell: (s) => [sensorBadge(s)],
  },
  {
    title: "Reputation",
    help: "About 0.9 for a sound sensor, and below 0.4 for a useless one",
    style: "number",
    key: (s) => s.reputation,
    cell: (s) => [
      s.reputation.toFixed(2),
      bar(s.reputation, isFaulty(s) ? "plain" : sensorTone(s)),
    ],
  },
  {
    title: "Weight",
    help: "Its share of the decision",
    style: "number",
    key: (s) => s.weight,
    cell: (s) => [formatShare(s.weight), bar(s.weight)],
  },
  numberColumn("Error", "Its recent root mean square error", "error"),
  numberColumn("Bias", "How much it reads above the truth", "bias"),
  numberColumn("Gain", "How much it moves when the truth moves by 1", "gain"),
  {
    title: "Correction",
    help: "What turns its reading x into an estimate of the truth",
    style: "number",
    key: (s) => s.correction?.slope,
    cell: ({ correction }) => {
      if (!correction) return ["–"];
      const { slope, intercept } = correction;
      return [
        `${formatNumber(slope, 3)} x ${intercept < 0 ? "−" : "+"} ${formatNumber(Math.abs(intercept), 3)}`,
      ];
    },
  },
  numberColumn("Entropy", "Its LZ78 entropy rate, in bits per step", "entropy_bits"),
  {
    title: "Selected",
    help: "Whether it carries information of its own",
    style: "",
    key: (s) => Number(s.selected),
    cell: (s, hasSelection) => [
      s.selected ? "yes" : el("span", "muted", hasSelection ? "no" : "–"),
    ],
  },
];

const byName = new Intl.Collator("en", { numeric: true }).compare;

/**
 * Sensors without a value go last, in either direction.
 * @param {SensorColumn} column
 * @param {number} direction
 * @returns {(a: SensorReputation, b: SensorReputation) => number}
 */
function comparing({ key }, direction) {
  return (a, b) => {
    const [x, y] = [key(a), key(b)];
    if (typeof x === "string" || typeof y === "string") return direction * byName(a.name, b.name);
    const order =
      isNumber(x) && isNumber(y) ? direction * (x - y) : Number(isNumber(y)) - Number(isNumber(x));
    return order || byName(a.name, b.name);
  };
}

export class SensorTable {
  #search = searchBox("Find a sensor", () => this.#turnTo(0));
  #headers = COLUMNS.map((column) => {
    const sorter = button(column.title, () => this.#sortBy(column));
    return el("th", { className: column.style, title: column.help }, sorter);
  });
  #rows = el("tbody");
  #none = remark("No sensors");
  #pager = new Pager(PAGE_ROWS, () => this.#turnTo(this.#pager.first));
  #marks;
  /** @type {SensorReputation[]} */
  #sensors = [];
  #hasSelection = false;
  #column = COLUMNS[1];
  #direction = 1;
  /** @type {Map<string, HTMLTableRowElement>} Rows are kept, so that a refresh takes no one's focus. */
  #shown = new Map();

  /** @param {Marks} marks */
  constructor(marks) {
    this.#marks = marks;
    const head = el("thead", "", el("tr", "", el("th", "tick", "Chart"), ...this.#headers));
    const table = el("div", "scroll", el("table", "sensors", head, this.#rows));
    this.element = card("Sensors", [this.#search], table, this.#none, this.#pager.element);
  }

  /**
   * @param {SensorReputation[]} sensors
   * @param {boolean} hasSelection Whether the group has adopted one yet.
   */
  update(sensors, hasSelection) {
    this.#hasSelection = hasSelection;
    this.#sensors = sensors;
    this.#turnTo(this.#pager.first);
  }

  /** @param {SensorColumn} column */
  #sortBy(column) {
    this.#direction = column === this.#column ? -this.#direction : 1;
    this.#column = column;
    this.#turnTo(0);
  }

  /** @param {number} first */
  #turnTo(first) {
    const search = this.#search.value.toLowerCase();
    const found = this.#sensors.filter((sensor) => sensor.name.toLowerCase().includes(search));
    found.sort(comparing(this.#column, this.#direction));
    this.#pager.first = first;
    this.#pager.update(found.length);
    this.#showRows(found.slice(this.#pager.first, this.#pager.first + PAGE_ROWS));
    this.#none.hidden = found.length > 0;

    const order = this.#direction > 0 ? "ascending" : "descending";
    this.#headers.forEach((th, i) => (th.ariaSort = COLUMNS[i] === this.#column ? order : null));
  }

  /** @param {SensorReputation[]} sensors */
  #showRows(sensors) {
    this.#shown = new Map(sensors.map((sensor) => [sensor.name, this.#row(sensor)]));
    const rows = [...this.#shown.values()];
    const same =
      rows.length === this.#rows.rows.length && rows.every((row, i) => row === this.#rows.rows[i]);
    if (!same) this.#rows.replaceChildren(...rows);
  }

  /** @param {SensorReputation} sensor */
  #row(sensor) {
    const row = this.#shown.get(sensor.name) ?? this.#emptyRow(sensor.name);
    const tick = /** @type {HTMLInputElement} */ (row.cells[0].firstChild);
    tick.checked = this.#marks.isMarked(sensor.name);
    COLUMNS.forEach((column, i) =>
      fill(row.cells[i + 1], ...column.cell(sensor, this.#hasSelection)),
    );
    row.cells[2].title = sensor.reason;
    return row;
  }

  /** @param {string} name */
  #emptyRow(name) {
    const tick = el("input", { type: "checkbox", ariaLabel: `Mark ${name} on the chart` });
    tick.onchange = () => this.#marks.mark(name, tick.checked);
    return el("tr", "", el("td", "tick", tick), ...COLUMNS.map((column) => el("td", column.style)));
  }
}
