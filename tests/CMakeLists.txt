find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
include(GoogleTest)

fusiond_add_folders()
