fusiond_library(test_zip PUBLIC absl::strings PRIVATE PkgConfig::LIBZIP)
