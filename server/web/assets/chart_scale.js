// Chooses the range of values that the chart shows.

import { isNumber } from "./format.js";

/** @typedef {import("./time_chart.js").Steps} Steps */
/** @typedef {import("./time_chart.js").Column} Column */

/**
 * @param {Column[]} columns
 * @param {number} trim The share of values to ignore at each end.
 * @returns {[number, number] | null}
 */
function extent(columns, trim) {
  const values = Float64Array.from(columns.flat().filter(isNumber)).sort();
  const skipped = Math.floor(trim * values.length);
  return values.length ? [values[skipped], values[values.length - 1 - skipped]] : null;
}

/**
 * Until the first labels come, decisions are in the sensors' units, which may be far from those of
 * the labels. The test fails those few.
 * @param {Column} fused
 * @param {Column} labels
 * @returns {(value: Column[number]) => boolean}
 */
function settledTest(fused, labels) {
  const [bulk, known] = [extent([fused], 0.05), extent([labels], 0)];
  if (!bulk || !known) return () => true;
  const [low, high] = [Math.min(bulk[0], known[0]), Math.max(bulk[1], known[1])];
  const reach = 3 * (high - low) || Infinity;
  return (value) => isNumber(value) && value >= low - reach && value <= high + reach;
}

/**
 * Fits the decisions and the labels, and as much of the readings as does not flatten those.
 * @param {Steps} steps
 * @param {(column: Column) => Column} visible
 * @returns {[number, number] | null}
 */
export function fittedRange(steps, visible) {
  if (steps.alarms) return [-0.03, 1.05];
  const [fused, labels] = [steps.fused, steps.labels].map(visible);
  const isSettled = settledTest(fused, labels);
  const core = extent([fused.filter(isSettled), labels], 0);
  if (!core) return null;
  const ends = [steps.lows ?? [], steps.highs ?? []].map((end) => visible(end).filter(isSettled));
  const band = extent(ends, 0.02) ?? core;
  const [low, high] = [Math.min(core[0], band[0]), Math.max(core[1], band[1])];
  const reach = 1.5 * (high - low) || Math.abs(high) / 10 || 1;
  /** @param {Column[number]} value */
  const isNear = (value) => isNumber(value) && value >= low - reach && value <= high + reach;
  const near = steps.sensors.map((sensor) => visible(sensor.values).filter(isNear));
  const readings = extent(near, 0.001) ?? core;
  const [bottom, top] = [Math.min(low, readings[0]), Math.max(high, readings[1])];
  const margin = (top - bottom || reach) / 20;
  return [bottom - margin, top + margin];
}
