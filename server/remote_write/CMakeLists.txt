find_package(PkgConfig REQUIRED)
pkg_check_modules(SNAPPY REQUIRED IMPORTED_TARGET GLOBAL snappy)

fusiond_library(server_remote_write PUBLIC core_model PRIVATE core PkgConfig::SNAPPY)
