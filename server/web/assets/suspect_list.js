// The sensors that need a look, each with the reason.

import { toMilliseconds } from "./api.js";
import { el, fill, nameTag } from "./elements.js";
import { formatCount, formatTime } from "./format.js";
import { isFaulty, sensorBadge, sensorComplaint, sensorTone } from "./health.js";
import { button, card, groupLink } from "./layout.js";
import { Pager } from "./pager.js";

/** @typedef {{sensor: SensorReputation, group?: string}} Suspect */

// As many as the daemon's overview has.
const PAGE_ROWS = 100;
const FLEET_ROWS = 10;
const MAX_ROWS = 5;
const MAX_SILENT_ROWS = 2;
const MAX_SILENT_NAMES = 12;

/** @param {Suspect} suspect */
function suspectRow({ sensor, group }) {
  const since = sensor.state !== "ok" && `since ${formatTime(toMilliseconds(sensor.since_ns))}`;
  const place = group === undefined ? [] : [el("span", "muted", " in "), groupLink(group)];
  return el(
    "li",
    "",
    el("span", "", sensorBadge(sensor)),
    el("span", "who", el("b", "", nameTag(sensor.name)), ...place),
    el("span", "why", sensorComplaint(sensor)),
    el("span", "when muted", since),
  );
}

/** @param {SensorReputation[]} silent */
function silentRow(silent) {
  const names = silent.slice(0, MAX_SILENT_NAMES).map((sensor) => sensor.name);
  return el(
    "li",
    "",
    el("span", "", sensorBadge(silent[0])),
    el("span", "who", el("b", "", formatCount(silent.length, "sensor"))),
    el("span", "why", names.join(", "), silent.length > names.length && ", …"),
    el("span", "when"),
  );
}

/**
 * The first few rows for one group. Many silent sensors share a row, or they would hide those that
 * still lie.
 * @param {SensorReputation[]} suspects All of them, worst first.
 */
function shortList(suspects) {
  const silent = suspects.filter((sensor) => sensor.state === "silent");
  const fold = silent.length > MAX_SILENT_ROWS;
  const singles = fold ? suspects.filter((sensor) => sensor.state !== "silent") : suspects;
  const shown = singles.slice(0, MAX_ROWS);
  const rows = shown.map((sensor) => suspectRow({ sensor }));
  if (fold) rows.splice(shown.filter(isFaulty).length, 0, silentRow(silent));
  return rows;
}

/** Shows the worst few, and all of them page by page on request. It hides while there are none. */
export class SuspectCard {
  #rows = el("ul", "suspects");
  #whole = false;
  #toggle;
  #pager;

  /** @param {() => void} onChange Called when other suspects are to be shown. */
  constructor(onChange) {
    this.#pager = new Pager(PAGE_ROWS, onChange);
    this.#toggle = button("", () => {
      this.#whole = !this.#whole;
      this.#pager.first = 0;
      onChange();
    });
    const title = "Sensors that need a look";
    this.element = card(title, [this.#toggle], this.#rows, this.#pager.element);
    this.element.hidden = true;
  }

  /** How many suspects come before those that are shown. */
  get first() {
    return this.#pager.first;
  }

  /**
   * @param {Suspect[]} page The suspects from `first` on.
   * @param {number} count How many there are in all.
   */
  showFleet(page, count) {
    const rows = (this.#whole ? page : page.slice(0, FLEET_ROWS)).map(suspectRow);
    this.#show(rows, count, page[0]?.sensor);
  }

  /** @param {SensorReputation[]} suspects All of the group's, worst first. */
  showGroup(suspects) {
    const page = suspects.slice(this.first, this.first + PAGE_ROWS);
    const rows = this.#whole ? page.map((sensor) => suspectRow({ sensor })) : shortList(suspects);
    this.#show(rows, suspects.length, suspects[0]);
  }

  /**
   * @param {HTMLElement[]} rows
   * @param {number} count
   * @param {SensorReputation | undefined} worst
   */
  #show(rows, count, worst) {
    fill(this.#rows, ...rows);
    fill(this.#toggle, this.#whole ? "Show the worst" : `Show all ${count.toLocaleString("en")}`);
    this.#toggle.hidden = !this.#whole && rows.length === count;
    this.#pager.update(this.#whole ? count : 0);
    this.element.className = `card ${worst ? sensorTone(worst) : ""}`;
    this.element.hidden = count === 0;
  }
}
