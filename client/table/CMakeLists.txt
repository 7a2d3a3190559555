find_package(EXPAT REQUIRED)
find_package(FastFloat REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(ZLIB REQUIRED)
# libzip's own CMake package insists on its command-line tools.
pkg_check_modules(LIBZIP REQUIRED IMPORTED_TARGET GLOBAL libzip)

fusiond_library(client_table
  PUBLIC core_model
  PRIVATE EXPAT::EXPAT FastFloat::fast_float nlohmann_json::nlohmann_json PkgConfig::LIBZIP
          ZLIB::ZLIB)
