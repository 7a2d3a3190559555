fusiond_library(client_report PUBLIC client_replay client_table core_accuracy PRIVATE config)

set(shared ${PROJECT_SOURCE_DIR}/server/web/assets)
fusiond_embed(client_report report_assets.inc
  ${DYGRAPHS_DIR}/dygraph.min.js ${shared}/theme.css ${shared}/format.js ${shared}/elements.js
  ${shared}/heat_map.js ${shared}/angles.js ${shared}/chart_scale.js ${shared}/time_chart.js
  report.css report.js)
