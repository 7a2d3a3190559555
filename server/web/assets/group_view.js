// One group: its decision, its suspects, its charts and its sensors.

import { groupApi, toMilliseconds, toSeconds } from "./api.js";
import { wrapped } from "./angles.js";
import { HeatMap } from "./charts.js";
import { el, fill } from "./elements.js";
import { EventCard } from "./event_card.js";
import { ExplanationCard } from "./explanation_card.js";
import { formatCount, formatNumber, formatSpan, isNumber } from "./format.js";
import {
  formatAge,
  formatDecision,
  groupBadges,
  isFaulty,
  isSuspect,
  sensorTone,
  soundness,
} from "./health.js";
import { HistoryCard } from "./history_card.js";
import { card, remark, tile } from "./layout.js";
import { familiesPanel, selectionPanel } from "./panels.js";
import { covariateCard, doubtCard } from "./quality_cards.js";
import { scorecardPanel, verdictLine } from "./scorecard_panel.js";
import { SensorTable } from "./sensor_table.js";
import { SuspectCard } from "./suspect_list.js";

// The weights' history is large and changes slowly, so a large group is asked for it less often.
const WEIGHTS_PAUSE_MS_PER_SENSOR = 10;

/** @param {Group} group */
function decisionTile(group) {
  const { low, high, alarm } = group.decision ?? {};
  if (group.settings.kind === "detection") {
    const detail = alarm ? "the alarm is raised" : "no alarm";
    return tile("Probability", formatDecision(group), detail, alarm ? "bad" : "");
  }
  const ends = [low, high].map((end) => formatNumber(wrapped(end, group.settings.fusion.period)));
  const interval = isNumber(low) ? ends.join(" to ") : "no interval";
  return tile("Fused value", formatDecision(group), interval);
}

/** @param {Group} group */
function groupTiles(group) {
  const { decision, settings } = group;
  const step = toSeconds(settings.step);
  const used = `${decision?.sensor_count ?? 0} of ${group.sensor_count.toLocaleString("en")}`;
  const mode = isNumber(decision?.value) ? decision.mode : "–";
  const steps = `${formatCount(group.steps, "step")} of ${step < 1 ? `${step} s` : formatSpan(step)}`;
  const reference = group.reference ? `, reference ${group.reference.state}` : "";
  return [
    decisionTile(group),
    tile("Sensors in use", used, formatCount(group.expert_count, "expert")),
    tile("Newest step", formatAge(group), steps),
    tile("Mode", mode, formatCount(group.labels, "label") + reference),
  ];
}

/** @param {Group} group */
function groupRemarks({ dropped, decision, mode_reason }) {
  const drops = Object.entries(dropped)
    .filter(([, count]) => count > 0)
    .map(([reason, count]) => `${count.toLocaleString("en")} ${reason.replaceAll("_", " ")}`)
    .sort();
  return [
    decision?.mode !== "supervised" && mode_reason && remark(`Mode: ${mode_reason}`),
    drops.length > 0 && remark(`Refused so far: ${drops.join(", ")}.`),
  ];
}

/** @implements {View} */
export class GroupView {
  element = el("main");
  #api;
  #heading = el("header", "heading");
  #tiles = el("div", "tiles");
  #remarks = el("div", "slot");
  #doubts = el("div", "slot");
  #covariates = el("div", "slot");
  /** @type {SensorReputation[]} */
  #suspects = [];
  /** @type {SuspectCard} */
  #suspectCard = new SuspectCard(() => this.#suspectCard.showGroup(this.#suspects));
  #history;
  #events = new EventCard();
  #heat = el("div");
  #noHeat = remark("The weights appear with the first steps.");
  #heatMap = new HeatMap(this.#heat);
  #families = el("div", "stack");
  #scorecard = el("div", "stack");
  #selection = el("div", "stack");
  #table;
  #weightsDue = 0;

  /** @param {string} name */
  constructor(name) {
    this.#api = groupApi(name);
    const explanation = new ExplanationCard(this.#api.explanation);
    this.#history = new HistoryCard(this.#api.newestSteps, (time) => explanation.show(time));
    this.#table = new SensorTable(this.#history);
    const weights = card("Weights over time", [], this.#heat, this.#noHeat);
    const families = card("Weights by family", [], this.#families);
    const selection = card("Selection", [], this.#selection);
    const scorecard = card("Does fusion pay?", [], this.#scorecard);
    this.element.append(
      this.#heading,
      this.#tiles,
      this.#remarks,
      this.#doubts,
      this.#suspectCard.element,
      this.#history.element,
      explanation.element,
      this.#events.element,
      el("div", "split", weights, families),
      this.#table.element,
      this.#covariates,
      el("div", "split", selection, scorecard),
    );
  }

  async refresh() {
    const api = this.#api;
    const [group, reputation, weights, selection, { events }] = await Promise.all([
      api.group(),
      api.reputation(),
      performance.now() >= this.#weightsDue && api.weights(),
      api.selection(),
      api.events(),
    ]);
    const sensors = [...reputation.sensors].sort((a, b) => soundness(a) - soundness(b));
    await this.#history.refresh(group, sensors, events);
    this.#events.update(events);
    this.#showHealth(group, sensors);
    if (weights) this.#showWeights(weights, sensors);
    this.#table.update(sensors, group.selections > 0);
    fill(this.#families, ...familiesPanel(reputation));
    fill(this.#scorecard, ...scorecardPanel(group));
    fill(this.#covariates, covariateCard(reputation));
    fill(this.#selection, ...selectionPanel(selection));
  }

  destroy() {
    this.#history.destroy();
    this.#heatMap.destroy();
  }

  /**
   * @param {Group} group
   * @param {SensorReputation[]} sensors Worst first.
   */
  #showHealth(group, sensors) {
    const suspects = sensors.filter(isSuspect);
    const doubtful = suspects.filter((sensor) => sensorTone(sensor) === "warn").length;
    fill(
      this.#heading,
      el("h1", "", el("a", { href: "#" }, "Groups"), el("span", "muted", " / "), group.name),
      groupBadges(group, doubtful),
      el("span", "muted", `${group.settings.kind} · ${group.settings.preset} preset`),
    );
    fill(this.#tiles, ...groupTiles(group));
    fill(this.#remarks, verdictLine(group), ...groupRemarks(group).map((line) => line || null));
    fill(this.#doubts, doubtCard(group));
    this.#suspects = suspects;
    this.#suspectCard.showGroup(suspects);
  }

  /**
   * @param {WeightHistory} history
   * @param {SensorReputation[]} worstFirst
   */
  #showWeights({ sensors, times_ns, weights }, worstFirst) {
    this.#weightsDue = performance.now() + WEIGHTS_PAUSE_MS_PER_SENSOR * sensors.length;
    this.#heat.hidden = weights.length === 0;
    this.#noHeat.hidden = !this.#heat.hidden;
    const faulty = worstFirst.filter(isFaulty).map(({ name }) => name);
    this.#heatMap.update({ sensors, times: times_ns.map(toMilliseconds), weights, faulty });
  }
}
