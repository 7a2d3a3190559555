// How sound a sensor or a group is, in a word.

import { toSeconds } from "./api.js";
import { el } from "./elements.js";
import { formatNumber, formatSpan, isNumber } from "./format.js";

// The daemon's overview and the shipped alert draw the same line.
const USELESS_BELOW = 0.4;
// As in the daemon's overview.
const MIN_STALE_SECONDS = 60;

/**
 * @param {string} text
 * @param {string} [tone]
 */
export function badge(text, tone = "") {
  return el("span", `badge ${tone}`, text);
}

/** @param {SensorReputation} sensor */
export function sensorTone({ state, reputation }) {
  if (state !== "ok") return "bad";
  return reputation < USELESS_BELOW ? "warn" : "good";
}

/** @param {SensorReputation} sensor */
export function sensorBadge(sensor) {
  const tone = sensorTone(sensor);
  return badge(tone === "warn" ? "doubtful" : sensor.state, tone);
}

/** @param {SensorReputation} sensor */
export function sensorComplaint({ reason, reputation, error }) {
  const off = isNumber(error) ? `, with an error of ${formatNumber(error, 3)}` : "";
  return reason || `its reputation is ${reputation.toFixed(2)}${off}`;
}

/**
 * Orders the faulty sensors first, and then by rising reputation.
 * @param {SensorReputation} sensor
 */
export function soundness({ state, reputation }) {
  return state === "ok" ? 2 + reputation : reputation;
}

/** @param {Group} group */
function isStale({ age, settings }) {
  const longestWait = toSeconds(settings.step) + toSeconds(settings.lateness);
  return toSeconds(age) > Math.max(MIN_STALE_SECONDS, 3 * longestWait);
}

/**
 * @param {Group} group
 * @param {number} doubtful How many of its sensors are.
 */
export function groupBadges(group, doubtful) {
  const { decision, faulty_sensor_count: faulty } = group;
  const troubles = [
    decision ? isStale(group) && badge("stale", "bad") : badge("no step yet"),
    decision?.alarm && badge("alarm", "bad"),
    decision?.quality === "none" && badge("below quorum", "bad"),
    decision?.quality === "degraded" && badge("degraded", "bad"),
    faulty > 0 && badge(`${faulty} faulty`, "bad"),
    doubtful > 0 && badge(`${doubtful} doubtful`, "warn"),
    group.stale_for && badge("cut off from the cluster", "warn"),
  ].filter(Boolean);
  return el("span", "badges", ...(troubles.length ? troubles : [badge("healthy", "good")]));
}

/** @param {Group} group */
export function formatAge({ decision, age }) {
  return decision ? `${formatSpan(toSeconds(age))} ago` : "–";
}

/** @param {Group} group */
export function formatDecision({ decision, settings }) {
  const value = decision?.value;
  return settings.kind === "detection" && isNumber(value) ? value.toFixed(3) : formatNumber(value);
}
