// The sensors that need a look, each with the reason.

import { toMilliseconds } from "./api.js";
import { el, nameTag } from "./elements.js";
import { formatTime } from "./format.js";
import { sensorBadge, sensorComplaint, sensorTone } from "./health.js";
import { card, groupLink, remark } from "./layout.js";

/** @typedef {{sensor: SensorReputation, group?: string}} Suspect */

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

/**
 * Nothing, if there are none.
 * @param {Suspect[]} suspects The worst, worst first.
 * @param {number} count How many there are in all.
 */
export function suspectCard(suspects, count) {
  if (suspects.length === 0) return null;
  const more = count - suspects.length;
  const section = card(
    "Sensors that need a look",
    [],
    el("ul", "suspects", ...suspects.map(suspectRow)),
    more > 0 && remark(`And ${more.toLocaleString("en")} more.`),
  );
  section.classList.add(sensorTone(suspects[0].sensor));
  return section;
}
