fusiond_library(server_web PUBLIC absl::strings)
file(GLOB assets CONFIGURE_DEPENDS assets/*)
fusiond_embed(server_web assets.inc ${assets} ${DYGRAPHS_DIR}/dygraph.min.js)
