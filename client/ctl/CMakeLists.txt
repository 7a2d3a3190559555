find_package(CLI11 REQUIRED)

fusiond_program(fusionctl client_advice client_api client_replay client_report client_simulator
                client_table config core CLI11::CLI11)
target_compile_definitions(fusionctl PRIVATE FUSIOND_VERSION="${PROJECT_VERSION}")
# Most of this unit is the command-line parser, which runs once and is slow to optimise.
target_compile_options(fusionctl PRIVATE -O1)
