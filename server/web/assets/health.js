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

/**
 * A sensor that is drifting, noisy or offset is still in use, and so is only doubtful.
 * @param {{state: string}} subject
 */
export function isFaulty({ state }) {
  return ["silent", "stuck", "outlier"].includes(state);
}

/** @param {SensorReputation} sensor */
export function sensorTone(sensor) {
  if (isFaulty(sensor)) return "bad";
  if (sensor.state === "paused") return "plain";
  return sensor.state !== "ok" || sensor.reputation < USELESS_BELOW ? "warn" : "good";
}

/**
 * Faulty or doubtful.
 * @param {SensorReputation} sensor
 */
export function isSuspect(sensor) {
  return ["bad", "warn"].includes(sensorTone(sensor));
}

/** @param {SensorReputation} sensor */
export function sensorBadge(sensor) {
  const tone = sensorTone(sensor);
  return badge(tone === "warn" && sensor.state === "ok" ? "doubtful" : sensor.state, tone);
}

/** @param {Group} group */
export function hasDoubtedReference({ reference }) {
  return reference?.state === "stuck" || reference?.state === "outlier";
}

/** @param {SensorReputation} sensor */
export function sensorComplaint({ reason, reputation }) {
  return reason || `its reputation is ${reputation.toFixed(2)}`;
}

/**
 * Orders the faulty sensors first, then the doubtful and the paused ones, and each by rising reputation.
 * @param {SensorReputation} sensor
 */
export function soundness(sensor) {
  return { bad: 0, warn: 2, plain: 4, good: 6 }[sensorTone(sensor)] + sensor.reputation;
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
    hasDoubtedReference(group) && badge(`reference ${group.reference?.state}`, "bad"),
    faulty > 0 && badge(`${faulty} faulty`, "bad"),
    doubtful > 0 && badge(`${doubtful} doubtful`, "warn"),
    group.stale_for && badge("cut off from the cluster", "warn"),
  ].filter(Boolean);
  const paused = group.paused_sensor_count > 0 && badge(`${group.paused_sensor_count} paused`);
  return el("span", "badges", ...(troubles.length ? troubles : [badge("healthy", "good")]), paused);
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
