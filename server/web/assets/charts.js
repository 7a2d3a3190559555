// The charts that the dashboard and the report share. They need theme.css and dygraph.min.js.
//
// A page in one file joins the charts' files, those that they import and its own script into one
// module, without the lines that start with "import". So each import stays on one line, and those
// files' top-level names differ.

export { HeatMap } from "./heat_map.js";
export { TimeChart } from "./time_chart.js";
