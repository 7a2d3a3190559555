// The sensors that need a look, each with the reason.

import { toMilliseconds } from "./api.js";
import { el, nameTag } from "./elements.js";
import { formatCount, formatTime } from "./format.js";
import { sensorBadge, sensorComplaint, sensorTone } from "./health.js";
import { card, groupLink, remark } from "./layout.js";

/** @typedef {{sensor: SensorReputation, group?: string}} Suspect */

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
 * @param {HTMLElement[]} rows
 * @param {number} more How many suspects have no row.
 * @param {SensorReputation} worst
 */
function cardOf(rows, more, worst) {
  const rest = more > 0 && remark(`And ${more.toLocaleString("en")} more.`);
  const section = card("Sensors that need a look", [], el("ul", "suspects", ...rows), rest);
  section.classList.add(sensorTone(worst));
  return section;
}

/**
 * For several groups. Nothing, if there are no suspects.
 * @param {Suspect[]} suspects The worst, worst first.
 * @param {number} count How many there are in all.
 */
export function fleetSuspectCard(suspects, count) {
  if (suspects.length === 0) return null;
  return cardOf(suspects.map(suspectRow), count - suspects.length, suspects[0].sensor);
}

/**
 * For one group. Many silent sensors share a row, or they would hide those that still lie.
 * @param {SensorReputation[]} suspects All of them, worst first.
 */
export function groupSuspectCard(suspects) {
  if (suspects.length === 0) return null;
  const silent = suspects.filter((sensor) => sensor.state === "silent");
  const fold = silent.length > MAX_SILENT_ROWS;
  const singles = fold ? suspects.filter((sensor) => sensor.state !== "silent") : suspects;
  const shown = singles.slice(0, MAX_ROWS);
  const rows = shown.map((sensor) => suspectRow({ sensor }));
  if (fold) rows.splice(shown.filter(({ state }) => state !== "ok").length, 0, silentRow(silent));
  return cardOf(rows, singles.length - shown.length, suspects[0]);
}
