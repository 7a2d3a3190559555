// The cards on what stands behind a decision besides the sensors: the reference and the covariates.

import { toMilliseconds } from "./api.js";
import { el, nameTag } from "./elements.js";
import { formatNumber, formatTime } from "./format.js";
import { badge, hasDoubtedReference } from "./health.js";
import { card } from "./layout.js";

/** @type {Record<string, string>} */
const REASONS = {
  distrusted_sensors: "only distrusted sensors are left",
  outside_learned: "the value is far outside all that the labels have shown",
  sensors_conflict: "the sensors are in open conflict",
  reference_conflict: "the labels contradict all the sensors, and either may be wrong",
};

/**
 * Laid out as a suspect's row is.
 * @param {HTMLElement} state
 * @param {Node | string} who
 * @param {string} why
 * @param {string} [since] In nanoseconds.
 */
function stateRow(state, who, why, since) {
  return el(
    "li",
    "",
    el("span", "", state),
    el("span", "who", el("b", "", who)),
    el("span", "why", why),
    el("span", "when muted", since && `since ${formatTime(toMilliseconds(since))}`),
  );
}

/**
 * Nothing while the decision is good and the labels are believed.
 * @param {Group} group
 */
export function doubtCard(group) {
  const { decision, reference } = group;
  const rows = [];
  if (decision?.quality === "degraded") {
    const why = REASONS[decision.reason] ?? "it may be far off";
    rows.push(stateRow(badge("degraded", "bad"), "The decision", why));
  }
  if (reference && hasDoubtedReference(group)) {
    const { state, reason, since_ns } = reference;
    rows.push(stateRow(badge(state, "bad"), "The reference", reason, since_ns));
  }
  if (rows.length === 0) return null;
  const section = card("In doubt", [], el("ul", "suspects", ...rows));
  section.classList.add("bad");
  return section;
}

/**
 * Nothing if there are none.
 * @param {Reputation} reputation
 */
export function covariateCard({ covariates }) {
  const rows = covariates.map(({ name, state, reason, since_ns, value }) =>
    state === "ok"
      ? stateRow(badge(state, "good"), nameTag(name), formatNumber(value))
      : stateRow(badge(state, state === "paused" ? "" : "bad"), nameTag(name), reason, since_ns),
  );
  const hint = el("span", "hint muted", "Not fused, but used to correct the sensors");
  return rows.length > 0 && card("Covariates", [hint], el("ul", "suspects", ...rows));
}
