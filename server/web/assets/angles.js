// Lets the chart show values that wrap, such as directions.

import { isNumber } from "./format.js";

/** @typedef {import("./time_chart.js").Steps} Steps */
/** @typedef {import("./time_chart.js").Column} Column */

/**
 * From 0 up to the period. Without a period, the value itself.
 * @param {Column[number]} value
 * @param {number | undefined} period
 */
export function wrapped(value, period) {
  return period && isNumber(value) ? value - period * Math.floor(value / period) : value;
}

/**
 * The same steps within half a period of the decisions' mean direction, so that the chart's edges
 * lie where they least often go. An interval and the quantiles stay around their decision.
 * @param {Steps} steps
 * @returns {Steps}
 */
export function centred(steps) {
  const { period } = steps;
  if (!period) return steps;
  const radians = steps.fused.filter(isNumber).map((value) => (2 * Math.PI * value) / period);
  const [y, x] = [Math.sin, Math.cos].map((part) => radians.reduce((sum, a) => sum + part(a), 0));
  const centre = (Math.atan2(y, x) * period) / (2 * Math.PI);
  /** @type {(column: Column, by: (i: number) => Column[number]) => Column} */
  const turned = (column, by) =>
    column.map((value, i) =>
      isNumber(value) ? value - period * Math.round(((by(i) ?? 0) - centre) / period) : null,
    );
  /** @param {Column} column */
  const alone = (column) => turned(column, (i) => column[i]);
  /** @param {Column} column */
  const withDecision = (column) => turned(column, (i) => steps.fused[i]);
  return {
    ...steps,
    fused: alone(steps.fused),
    labels: alone(steps.labels),
    lows: withDecision(steps.lows ?? []),
    highs: withDecision(steps.highs ?? []),
    quantiles: steps.quantiles?.map((one) => ({ ...one, values: withDecision(one.values) })),
    sensors: steps.sensors.map((one) => ({ ...one, values: alone(one.values) })),
  };
}

/**
 * Draws a line that leaves by one edge and comes back by the other, where the stock plotter would
 * cross the whole chart.
 * @param {number} period
 * @param {number[]} dashes
 */
export function wrappingPlotter(period, dashes) {
  /** @param {{points: {canvasx: number, yval: number | null}[], drawingContext: CanvasRenderingContext2D, dygraph: Dygraph, color: string, strokeWidth: number}} line */
  return ({ points, drawingContext: context, dygraph, color, strokeWidth }) => {
    /** @type {(x0: number, from: number, x1: number, to: number) => void} */
    const segment = (x0, from, x1, to) => {
      context.moveTo(x0, dygraph.toDomYCoord(from) ?? 0);
      context.lineTo(x1, dygraph.toDomYCoord(to) ?? 0);
    };
    context.save();
    Object.assign(context, { strokeStyle: color, lineWidth: strokeWidth, lineCap: "round" });
    context.setLineDash(dashes);
    context.beginPath();
    points.forEach(({ canvasx: x, yval: to }, i) => {
      const before = points[i - 1];
      if (!isNumber(to)) return;
      if (!isNumber(before?.yval)) return segment(x, to, x, to);
      const turns = period * Math.round((to - before.yval) / period);
      segment(before.canvasx, before.yval, x, to - turns);
      if (turns !== 0) segment(before.canvasx, before.yval + turns, x, to);
    });
    context.stroke();
    context.restore();
  };
}
