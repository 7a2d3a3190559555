// The chart of a group's steps, and the controls that choose which steps and sensors it shows.

import { toMilliseconds } from "./api.js";
import { TimeChart } from "./charts.js";
import { el } from "./elements.js";
import { isSuspect } from "./health.js";
import { button, card, remark } from "./layout.js";

const SPANS = [100, 500, 2000, 10000];
// Bounds one answer of the daemon, however many sensors the group has.
const MAX_READINGS = 200000;
// More lines than these hide each other.
const MAX_LINES = 30;
const MAX_MARKED = 4;

export class HistoryCard {
  #span = el("select", { ariaLabel: "How many steps", onchange: () => this.#turnTo(this.#ends) });
  #older = button("‹ Older", () =>
    this.#turnTo([...this.#ends, this.#page?.decisions[0].time_ns ?? ""]),
  );
  #newer = button("Newer ›", () => this.#turnTo(this.#ends.slice(0, -1)));
  #reset = button("Reset zoom", () => this.#chart.resetZoom());
  #fitAll = el("input", { type: "checkbox", onchange: () => this.#draw() });
  #body = el("div");
  #empty = remark("There are no steps to show.");
  #chart = new TimeChart(this.#body, (zoomed) => this.#showZoom(zoomed));
  #fetchSteps;
  /** @type {string[]} Where each older page that was turned to ends. */
  #ends = [];
  /** @type {Map<string, boolean>} What the user chose to mark, or not to. */
  #choices = new Map();
  /** @type {Set<string>} */
  #markedByDefault = new Set();
  /** @type {SensorReputation[]} */
  #sensors = [];
  /** @type {DecisionPage | undefined} */
  #page;
  #pageKey = "";
  /** @type {GroupEvent[]} */
  #events = [];
  /** @type {Group | undefined} */
  #group;

  /**
   * @param {(count: number, before: string) => Promise<DecisionPage>} fetchSteps
   * @param {(time: string) => void} explain Takes a step's time, or "0" for the newest step.
   */
  constructor(fetchSteps, explain) {
    this.#fetchSteps = fetchSteps;
    this.#chart.onPick = (index) => {
      const decision = this.#page?.decisions[index];
      if (decision) explain(decision.time_ns);
    };
    for (const span of SPANS) {
      this.#span.add(
        new Option(`${span.toLocaleString("en")} steps`, String(span), false, span === 500),
      );
    }
    this.#reset.hidden = true;
    const fitAll = el("label", "muted", this.#fitAll, "All readings");
    const hint = el("span", "hint muted wide", "Click a step to explain it, or drag to zoom");
    const controls = [
      hint,
      fitAll,
      button("Explain the newest", () => explain("0")),
      this.#reset,
      this.#span,
      el("span", "joined", this.#older, this.#newer),
    ];
    this.element = card("Decisions", controls, this.#body, this.#empty);
  }

  /**
   * @param {Group} group
   * @param {SensorReputation[]} sensors Worst first.
   * @param {GroupEvent[]} events
   */
  async refresh(group, sensors, events) {
    this.#events = events;
    this.#group = group;
    this.#sensors = sensors;
    const liars = sensors.filter((s) => isSuspect(s) && s.state !== "silent");
    const suspects = group.settings.kind === "detection" ? [] : liars;
    this.#markedByDefault = new Set(suspects.slice(0, MAX_MARKED).map((sensor) => sensor.name));
    for (const option of [...this.#span.options].slice(1)) {
      option.disabled = Number(option.value) * sensors.length > MAX_READINGS;
      if (option.disabled && option.selected) this.#span.selectedIndex = 0;
    }
    // The steps under a zoom stay, or they would scroll out from under it.
    if (this.#reset.hidden) await this.#load();
  }

  /** @param {string} sensor */
  isMarked(sensor) {
    return this.#choices.get(sensor) ?? this.#markedByDefault.has(sensor);
  }

  /**
   * @param {string} sensor
   * @param {boolean} marked
   */
  mark(sensor, marked) {
    this.#choices.set(sensor, marked);
    this.#draw();
  }

  destroy() {
    this.#chart.destroy();
  }

  /** @param {boolean} zoomed */
  #showZoom(zoomed) {
    this.#reset.hidden = !zoomed;
  }

  /** @param {string[]} ends */
  #turnTo(ends) {
    this.#ends = ends;
    this.#older.disabled = true;
    this.#chart.resetZoom();
    // The next refresh reports a failure.
    this.#load().catch(() => {});
  }

  #wantedKey() {
    const newest = this.#events.at(-1);
    const news = [this.#group?.steps, this.#group?.labels, newest?.arrival_ns, newest?.text];
    return [this.#span.value, this.#ends.at(-1), ...news].join();
  }

  async #load() {
    const [key, count] = [this.#wantedKey(), Number(this.#span.value)];
    if (key !== this.#pageKey) {
      const page = await this.#fetchSteps(count, this.#ends.at(-1) ?? "");
      if (key !== this.#wantedKey()) return;
      [this.#page, this.#pageKey] = [page, key];
      this.#draw();
    }
    this.#older.disabled = (this.#page?.decisions.length ?? 0) < count;
    this.#newer.disabled = this.#ends.length === 0;
  }

  /**
   * The marked sensors, and the best of the others. Detectors' scores would bury the probability,
   * so those are drawn only on request.
   * @param {DecisionPage} page
   * @param {boolean} withOthers
   */
  #sensorLines({ sensors, inputs }, withOthers) {
    const names = this.#sensors.map((sensor) => sensor.name);
    const others = withOthers ? names.filter((name) => !this.isMarked(name)).slice(-MAX_LINES) : [];
    return [...names.filter((name) => this.isMarked(name)).sort(), ...others].map((name) => {
      const column = sensors.indexOf(name);
      return {
        name,
        marked: this.isMarked(name),
        values: inputs.map((step) => step.readings[column]),
      };
    });
  }

  #draw() {
    const page = this.#page;
    this.#body.hidden = !page?.decisions.length;
    this.#empty.hidden = !this.#body.hidden;
    if (!page?.decisions.length) return;
    const { decisions, inputs } = page;
    const isDetection = this.#group?.settings.kind === "detection";
    const steps = {
      times: decisions.map((decision) => toMilliseconds(decision.time_ns)),
      fused: decisions.map((decision) => decision.value),
      lows: decisions.map((decision) => decision.low),
      highs: decisions.map((decision) => decision.high),
      quantiles: (decisions.at(-1)?.quantiles ?? []).map(({ level }) => ({
        level,
        values: decisions.map(({ quantiles }) => quantiles.find((q) => q.level === level)?.value),
      })),
      period: this.#group?.settings.fusion.period,
      alarms: isDetection ? decisions.map((decision) => decision.alarm) : undefined,
      labels: inputs.map((step) => step.label),
      events: this.#events.map(({ time_ns, text }) => ({ time: toMilliseconds(time_ns), text })),
      sensors: this.#sensorLines(page, !isDetection || this.#fitAll.checked),
    };
    this.#chart.update(steps, this.#fitAll.checked);
  }
}
