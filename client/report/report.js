// Draws a report's charts from the data that the page holds.

import { HeatMap } from "../../server/web/assets/heat_map.js";
import { TimeChart } from "../../server/web/assets/time_chart.js";

/**
 * @typedef {object} ReportData
 * @property {import("../../server/web/assets/time_chart.js").Steps} steps
 * @property {{sensors: string[], times_ns: string[], weights: number[]}} weights
 */

/** @param {string} id */
const reportBox = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));

/**
 * @param {HTMLElement} parent
 * @param {ReportData["steps"]} steps
 */
function drawReportChart(parent, steps) {
  const chart = new TimeChart(parent);
  const [readings, fit] = [reportBox("readings"), reportBox("fit")];
  const draw = () => {
    fit.disabled = !readings.checked;
    chart.update(readings.checked ? steps : { ...steps, sensors: [] }, readings.checked && fit.checked);
  };
  // Detectors fill the whole range, or have units of their own, and would bury the probability.
  readings.checked = !steps.alarms;
  readings.onchange = fit.onchange = draw;
  draw();
}

function drawReport() {
  /** @type {ReportData} */
  const { steps, weights } = JSON.parse(document.getElementById("data")?.textContent ?? "");
  const [chart, heat] = ["chart", "weights"].map((id) => document.getElementById(id));
  if (chart) drawReportChart(chart, steps);
  const times = weights.times_ns.map((time) => Number(time) / 1e6);
  if (heat) new HeatMap(heat).update({ ...weights, times });
}

drawReport();
