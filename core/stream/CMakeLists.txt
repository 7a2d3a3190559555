fusiond_library(core_stream PUBLIC core_model absl::btree)
