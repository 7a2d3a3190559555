fusiond_library(fuzz_edits PUBLIC core)
target_compile_options(fuzz_edits PRIVATE -O0)
