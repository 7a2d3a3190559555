fusiond_library(core_model
  PUBLIC messages absl::status absl::statusor absl::strings absl::str_format absl::time
         absl::flat_hash_map absl::flat_hash_set)
