// Whether fusion pays: its error beside those of simpler choices.

import { bar, el, nameTag } from "./elements.js";
import { formatCount, formatNumber, formatShare, isNumber } from "./format.js";
import { hasDoubtedReference } from "./health.js";
import { remark } from "./layout.js";
import { barList } from "./panels.js";

/** @typedef {import("./elements.js").Child} Child */

/** @type {Record<string, string>} */
const METHODS = {
  best_sensor: "best sensor",
  fitted_sensor: "best sensor with a linear fit",
  mean: "plain mean",
  median: "plain median",
  newest_label: "newest label, repeated",
};
// Errors this close count as equal, as in the report.
const TIE = 0.02;
// Labels that are on average younger than this many steps are prompt.
const PROMPT_AGE = 2;

/**
 * The report draws the same line.
 * @param {Group} group
 */
function labelsAreInDoubt(group) {
  const doubted = group.reference?.doubted_labels ?? 0;
  return hasDoubtedReference(group) || (doubted > 2 && 100 * doubted > group.labels);
}

/**
 * @param {Group} group
 * @param {Rival} toughest
 */
function verdict(group, { method, error, fused }) {
  if (labelsAreInDoubt(group)) return "No verdict while the labels are in doubt.";
  const rival = `its toughest rival, the ${METHODS[method] ?? method}`;
  if (fused < (1 - TIE) * error) {
    return `Fusion pays: it has ${Math.floor(100 * (1 - fused / error))}% less error than ${rival}.`;
  }
  if (fused <= (1 + TIE) * error) return `Fusion is level with ${rival}.`;
  return `Fusion does not pay so far: it has more error than ${rival}.`;
}

/** @param {Scorecard} card */
function hasPromptLabels({ label_age }) {
  return isNumber(label_age) && label_age < PROMPT_AGE;
}

/**
 * For the top of the page. Nothing without labels.
 * @param {Group} group
 */
export function verdictLine(group) {
  const card = group.scorecard;
  if (!card?.rivals.length) return null;
  const caution =
    hasPromptLabels(card) && " The labels come right after their steps, which flatters fusion.";
  return el("p", "verdict", verdict(group, card.rivals[0]), el("span", "muted", caution));
}

/** @param {Group} group */
function scorecardRemarks({ scorecard: card, reference, settings }) {
  if (!card) return [];
  const doubted = reference?.doubted_labels ?? 0;
  const metric = card.metric === "rmse" ? "Root mean square error" : `The ${card.metric}`;
  const lately = isNumber(card.recent_coverage)
    ? `, and ${formatShare(card.recent_coverage)} lately`
    : "";
  const settled = card.rivals.find(({ method }) => method === "newest_label")?.fused;
  return [
    `${metric} over ${formatCount(card.steps, "labelled step")}, and in brackets over the last few hundred. Less is better. The verdict compares on the steps for which the rival had an answer.`,
    isNumber(settled) &&
      settled < 0.8 * (card.fused ?? 0) &&
      `Without the first steps, before calibration, the fused error is ${formatNumber(settled, 3)}.`,
    isNumber(card.coverage) &&
      `The interval held ${formatShare(card.coverage)} of the labels${lately}.`,
    hasPromptLabels(card) &&
      "Each label comes right after its step, so expect more error once the labels stop. To measure it, replay the history with --train-share.",
    Number(settings.labels?.hold_out_from_ns ?? 0) !== 0 &&
      "Only the labels from labels.hold_out_from_ns on are scored, and those are not learned.",
    doubted > 0 &&
      `It leaves out ${formatCount(doubted, "doubted label")}, and holds only if the rest are right.`,
  ].map((text) => text && remark(text));
}

/** @param {Group} group */
export function scorecardPanel(group) {
  const card = group.scorecard;
  if (!card?.rivals.length || !isNumber(card.fused)) {
    return [
      remark(
        "Send labels, which are the truth for a step, to compare fusion with simpler choices.",
      ),
    ];
  }
  const largest = Math.max(card.fused, ...card.rivals.map(({ error }) => error)) || 1;
  /** @type {(name: Child, error: number, recent: number | undefined, tone: string) => [Child, HTMLElement, Child]} */
  const row = (name, error, recent, tone) => [
    name,
    bar(error / largest, tone),
    el("span", "", formatNumber(error, 3), el("small", "muted", ` (${formatNumber(recent, 3)})`)),
  ];
  const rivals = card.rivals.map(({ method, sensor, error, recent_error }) => {
    const who = sensor && el("div", "", el("small", "muted", nameTag(sensor)));
    return row(el("span", "", METHODS[method] ?? method, who), error, recent_error, "plain");
  });
  return [
    el("p", "", verdict(group, card.rivals[0])),
    barList([row("fused", card.fused, card.recent_fused, ""), ...rivals]),
    ...scorecardRemarks(group),
  ];
}
