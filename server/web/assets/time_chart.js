// The fused value over time, with its interval or its alarms, the labels and the sensors. It needs
// dygraph.min.js to be loaded first.

import { centred, wrapped, wrappingPlotter } from "./angles.js";
import { fittedRange } from "./chart_scale.js";
import { el, fill, nameTag, themeColor, watchAppearance } from "./elements.js";
import { formatNumber, formatTime, isNumber } from "./format.js";

/**
 * @typedef {(number | null | undefined)[]} Column One entry per step; only finite ones are values.
 *
 * @typedef {object} SensorLine
 * @property {string} name
 * @property {Column} values
 * @property {boolean} [marked] Drawn in a colour of its own, and named in the legend.
 *
 * @typedef {object} Steps
 * @property {number[]} times Milliseconds since 1970, oldest first. There is at least one.
 * @property {Column} fused
 * @property {Column} labels
 * @property {Column} [lows] With `highs`, in a measurement.
 * @property {Column} [highs]
 * @property {{level: number, values: Column}[]} [quantiles]
 * @property {boolean} [paired] Each two points are the extremes of a stretch of steps, and no step.
 * @property {number} [period] The values wrap at this, unless it is 0.
 * @property {boolean[]} [alarms] In a detection.
 * @property {SensorLine[]} sensors
 * @property {{time: number, text: string}[]} [events] Each is marked at its time.
 */

// The library's own legend writes inline styles, which the dashboard's content policy forbids.
const stockPlugins = /** @type {{PLUGINS: unknown[], Plugins: {Legend: unknown}}} */ (
  /** @type {unknown} */ (Dygraph)
);
stockPlugins.PLUGINS = stockPlugins.PLUGINS.filter((one) => one !== stockPlugins.Plugins.Legend);

// The height of an event's mark, and how near the pointer must be for its text.
const EVENT_PIXELS = 8;
const QUANTILE_DASHES = [4, 3];
const MARK_COLORS = ["--mark-1", "--mark-2", "--mark-3", "--mark-4", "--mark-5", "--mark-6"];

/**
 * The stretches of consecutive steps for which `holds` is true, as their first and last index.
 * @param {number} count
 * @param {(index: number) => boolean} holds
 */
function stretches(count, holds) {
  /** @type {[number, number][]} */
  const found = [];
  for (let i = 0; i < count; i++) {
    if (!holds(i)) continue;
    const last = found.at(-1);
    if (last?.[1] === i - 1) last[1] = i;
    else found.push([i, i]);
  }
  return found;
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Dygraph} graph
 * @param {Steps} steps
 */
function drawInterval(context, graph, { times, fused, lows = [], highs = [], period }) {
  /** @type {(i: number, value: Column[number]) => void} */
  const lineTo = (i, value) =>
    context.lineTo(graph.toDomXCoord(times[i]) ?? 0, graph.toDomYCoord(value ?? 0) ?? 0);
  context.fillStyle = themeColor("--band");
  /** @param {number} i */
  const wraps = (i) => !!period && Math.abs((fused[i] ?? 0) - (fused[i - 1] ?? 0)) > period / 2;
  for (const [first, last] of stretches(lows.length, (i) => isNumber(lows[i]) && !wraps(i))) {
    context.beginPath();
    for (let i = first; i <= last; i++) lineTo(i, highs[i]);
    for (let i = last; i >= first; i--) lineTo(i, lows[i]);
    context.fill();
  }
}

/**
 * Shades the steps that are labelled positive, and marks alarms along the top.
 * @param {CanvasRenderingContext2D} context
 * @param {Dygraph} graph
 * @param {Steps} steps
 */
function drawIncidents(context, graph, { times, labels, alarms = [] }) {
  const area = graph.getArea();
  /** @type {(color: string, height: number, holds: (i: number) => boolean) => void} */
  const shade = (color, height, holds) => {
    context.fillStyle = themeColor(color);
    for (const [first, last] of stretches(times.length, holds)) {
      const left = graph.toDomXCoord(times[first]) ?? 0;
      const right = graph.toDomXCoord(times[last + 1] ?? times[last]) ?? 0;
      context.fillRect(left, area.y, Math.max(2, right - left), height);
    }
  };
  shade("--incident", area.h, (i) => (labels[i] ?? 0) >= 0.5);
  shade("--bad", 5, (i) => alarms[i]);
}

/**
 * A marked sensor that is off the chart runs along the edge that it left by, as a dotted line.
 * @param {CanvasRenderingContext2D} context
 * @param {Dygraph} graph
 * @param {Steps} steps
 */
function drawStrays(context, graph, { times, sensors }) {
  const area = graph.getArea();
  const [bottom, top] = graph.yAxisRange();
  const marked = sensors.filter((sensor) => sensor.marked);
  context.save();
  context.lineWidth = 3;
  context.setLineDash([3, 3]);
  for (const side of [1, -1]) {
    let y = side > 0 ? area.y + 2 : area.y + area.h - 2;
    marked.forEach(({ values }, n) => {
      /** @param {Column[number]} value */
      const isOff = (value) => isNumber(value) && (side > 0 ? value > top : value < bottom);
      const runs = stretches(times.length, (i) => isOff(values[i]));
      context.strokeStyle = themeColor(markColor(n));
      context.beginPath();
      for (const [first, last] of runs) {
        context.moveTo((graph.toDomXCoord(times[first]) ?? 0) - 1, y);
        context.lineTo((graph.toDomXCoord(times[last]) ?? 0) + 1, y);
      }
      context.stroke();
      if (runs.length > 0) y += 4 * side;
    });
  }
  context.restore();
}

/**
 * A thin line for each event, with a wedge on the axis.
 * @param {CanvasRenderingContext2D} context
 * @param {Dygraph} graph
 * @param {Steps} steps
 */
function drawEvents(context, graph, { events = [] }) {
  const area = graph.getArea();
  const bottom = area.y + area.h;
  for (const { time } of events) {
    const x = Math.round(graph.toDomXCoord(time) ?? 0);
    if (x < area.x || x > area.x + area.w) continue;
    context.fillStyle = themeColor("--reading");
    context.fillRect(x - 0.5, area.y, 1, area.h);
    context.fillStyle = themeColor("--muted");
    context.fill(new Path2D(`M${x} ${bottom - EVENT_PIXELS} l5 ${EVENT_PIXELS} h-10 z`));
  }
}

// The stock model takes every touch, and a phone could then not scroll past the chart.
function interactionModel() {
  const stock = Dygraph.defaultInteractionModel;
  const model = { ...stock };
  for (const name of ["touchstart", "touchmove", "touchend"]) {
    /** @type {(event: TouchEvent, graph: Dygraph, context: object) => void} */
    model[name] = (event, graph, context) => {
      if (event.touches.length < 2) return;
      stock[name](event, graph, context);
      Object.assign(context, { touchDirections: { x: true, y: false } });
    };
  }
  return model;
}

export class TimeChart {
  #plot = el("div", "chart-plot");
  #frame = el("div", { className: "chart", role: "img", ariaLabel: "The fused value over time" });
  #legend = el("div", "legend");
  /** @type {Dygraph | undefined} */
  #graph;
  /** @type {Steps | undefined} */
  #steps;
  /** @type {[number, number] | null} */
  #zoom = null;
  #fitReadings = false;
  #onZoom;
  #stopWatching;
  /** @type {((index: number) => void) | undefined} Called with the step that was clicked. */
  onPick;

  /**
   * @param {HTMLElement} parent
   * @param {(zoomed: boolean) => void} [onZoom]
   */
  constructor(parent, onZoom = () => {}) {
    this.#frame.append(this.#plot);
    parent.append(this.#frame, this.#legend);
    this.#onZoom = onZoom;
    this.#stopWatching = watchAppearance(this.#frame, () => this.#draw());
    this.#frame.ondblclick = () => this.resetZoom();
  }

  /**
   * @param {Steps} steps
   * @param {boolean} [fitReadings] Show every reading, however wild.
   */
  update(steps, fitReadings = false) {
    this.#steps = centred(steps);
    this.#fitReadings = fitReadings;
    this.#draw();
  }

  resetZoom() {
    this.#setZoom(null);
  }

  destroy() {
    this.#stopWatching();
    this.#graph?.destroy();
    this.#steps = undefined;
  }

  /** @param {[number, number] | null} zoom */
  #setZoom(zoom) {
    this.#zoom = zoom;
    this.#draw();
    this.#onZoom(zoom !== null);
  }

  #draw() {
    const steps = this.#steps;
    if (!steps || this.#frame.clientWidth === 0) return;
    // Later series cover earlier ones.
    const sensors = [...steps.sensors].sort((a, b) => Number(!!a.marked) - Number(!!b.marked));
    const labels = steps.alarms ? [] : steps.labels;
    const lines = [...sensors, ...(steps.quantiles ?? [])];
    const columns = [...lines.map((line) => line.values), labels, steps.fused];
    const file = steps.times.map((time, i) => [
      new Date(time),
      ...columns.map((column) => (isNumber(column[i]) ? column[i] : null)),
    ]);
    const options = { ...this.#viewOptions(steps), ...this.#seriesOptions(steps, sensors) };
    if (this.#graph) this.#graph.updateOptions({ ...options, file });
    else this.#graph = new Dygraph(this.#plot, file, { ...this.#fixedOptions(), ...options });
    this.#graph.resize(this.#frame.clientWidth, this.#frame.clientHeight);
    this.#describe(steps.times.length - 1);
  }

  /** @returns {DygraphOptions} */
  #fixedOptions() {
    return {
      labelsUTC: true,
      highlightCircleSize: 0,
      xRangePad: 2,
      interactionModel: interactionModel(),
      zoomCallback: (from, to) => this.#setZoom([from, to]),
      clickCallback: (_event, time) => this.onPick?.(this.#steps?.times.indexOf(time) ?? -1),
      highlightCallback: (_event, _x, _points, row) => this.#describe(row),
      unhighlightCallback: () => this.#describe((this.#steps?.times.length ?? 0) - 1),
      axes: {
        x: { pixelsPerLabel: 90, axisLabelWidth: 80 },
        y: { axisLabelWidth: 44, ...this.#wrappingAxis() },
      },
    };
  }

  // A group's period never changes.
  #wrappingAxis() {
    const period = this.#steps?.period;
    /** @param {number | Date} value */
    const axisLabelFormatter = (value) =>
      String(Number(wrapped(Number(value), period)?.toPrecision(4)));
    return period ? { axisLabelFormatter } : {};
  }

  /**
   * @param {Steps} steps
   * @returns {DygraphOptions}
   */
  #viewOptions(steps) {
    const [from, to] = this.#zoom ?? [-Infinity, Infinity];
    /** @param {Column} column */
    const visible = (column) =>
      column.filter((_, i) => steps.times[i] >= from && steps.times[i] <= to);
    return {
      dateWindow: this.#zoom,
      valueRange: this.#fitReadings ? null : fittedRange(steps, visible),
      gridLineColor: themeColor("--line"),
      axisLineColor: themeColor("--line"),
      underlayCallback: (context, _area, graph) => {
        (steps.alarms ? drawIncidents : drawInterval)(context, graph, steps);
        drawStrays(context, graph, steps);
        drawEvents(context, graph, steps);
      },
    };
  }

  /**
   * The library is given no sensor's name, since it would treat that as markup.
   * @param {Steps} steps
   * @param {SensorLine[]} sensors
   * @returns {DygraphOptions}
   */
  #seriesOptions(steps, sensors) {
    const marked = sensors.filter((sensor) => sensor.marked);
    /** @param {number[]} dashes */
    const stroke = (dashes) =>
      steps.period ? { plotter: wrappingPlotter(steps.period, dashes) } : { strokePattern: dashes };
    const quantile = {
      color: themeColor("--accent"),
      strokeWidth: 0.8,
      ...stroke(QUANTILE_DASHES),
    };
    const styles = sensors.map((sensor) => {
      const color = sensor.marked ? markColor(marked.indexOf(sensor)) : "--reading";
      const size = sensor.marked ? 1.5 : 0.8;
      return { color: themeColor(color), strokeWidth: size, pointSize: size, ...stroke([]) };
    });
    const pointSize = steps.labels.filter(isNumber).length > 150 ? 1 : 2.2;
    const series = {
      ...Object.fromEntries(styles.map((style, i) => [`sensor${i}`, style])),
      ...Object.fromEntries((steps.quantiles ?? []).map((_, i) => [`quantile${i}`, quantile])),
      label: { color: themeColor("--label"), strokeWidth: 0, drawPoints: true, pointSize },
      fused: {
        color: themeColor("--accent"),
        strokeWidth: 2,
        highlightCircleSize: 4,
        pointSize: 2,
        ...stroke([]),
      },
    };
    return { labels: ["time", ...Object.keys(series)], series };
  }

  /** @param {Column[number]} value */
  #figure(value) {
    return formatNumber(wrapped(value, this.#steps?.period));
  }

  /**
   * A value, or the range of several.
   * @param {Column} values
   */
  #range(values) {
    const numbers = values.filter(isNumber);
    const ends = [Math.min(...numbers), Math.max(...numbers)];
    return [...new Set(ends.map((end) => this.#figure(end)))].join(" to ");
  }

  /** @param {Column} values */
  #placed(values) {
    const [bottom, top] = this.#graph?.yAxisRange() ?? [-Infinity, Infinity];
    const off = values.filter(isNumber).find((value) => value < bottom || value > top);
    if (off === undefined) return this.#range(values);
    return `${this.#range(values)} ${off > top ? "↑" : "↓"} off the chart`;
  }

  /** @param {number} i */
  #describe(i) {
    if (!this.#steps || !(i in this.#steps.times)) return;
    const {
      times,
      fused,
      labels,
      lows = [],
      highs = [],
      alarms,
      sensors,
      quantiles = [],
    } = this.#steps;
    const marked = sensors.filter((sensor) => sensor.marked);
    // The lines reach their extremes at different steps, so only a whole pair can be compared.
    const rows = this.#steps.paired ? [i - (i % 2), i - (i % 2) + 1] : [i];
    /** @param {Column} column */
    const at = (column) => rows.map((row) => column[row]);
    const when = [...new Set(rows.map((row) => formatTime(times[row])))].join(" to ");
    fill(
      this.#legend,
      el("time", "", `${when} UTC`),
      legendEntry("--accent", "line", alarms ? "probability" : "fused", this.#range(at(fused))),
      alarms
        ? legendEntry("--bad", "line", "alarm", alarms[i] ? "raised" : "no")
        : legendEntry("--band", "area", "interval", this.#range([...at(lows), ...at(highs)])),
      legendEntry(
        alarms ? "--incident" : "--label",
        alarms ? "area" : "dot",
        "label",
        this.#range(at(labels)),
      ),
      ...quantiles.map(({ level, values }) =>
        legendEntry("--accent", "line", `quantile ${level}`, this.#range(at(values))),
      ),
      ...marked.map(({ name, values }, n) =>
        legendEntry(markColor(n), "line", name, this.#placed(at(values))),
      ),
      sensors.length > marked.length && legendEntry("--reading", "line", "other sensors", ""),
    );
    this.#frame.title = this.#eventsNear(times[i]).join("\n");
  }

  /** @param {number} time */
  #eventsNear(time) {
    /** @param {number} at */
    const x = (at) => this.#graph?.toDomXCoord(at) ?? 0;
    return (this.#steps?.events ?? [])
      .filter((event) => Math.abs(x(event.time) - x(time)) <= EVENT_PIXELS)
      .map((event) => `${formatTime(event.time)}  ${event.text}`);
  }
}

/** @param {number} index Among the marked sensors. */
function markColor(index) {
  return MARK_COLORS[index % MARK_COLORS.length];
}

/**
 * @param {string} color
 * @param {"line" | "area" | "dot"} shape
 * @param {string} name
 * @param {string} value
 */
function legendEntry(color, shape, name, value) {
  const swatch = el("span", `swatch ${shape}`);
  swatch.style.background = `var(${color})`;
  return el("span", "entry", swatch, nameTag(name), el("b", "", value));
}
