fusiond_add_folders()

find_package(CLI11 REQUIRED)

fusiond_program(fusiond server_daemon CLI11::CLI11)
# It only reads the command line, and CLI11 is slow to optimise.
target_compile_options(fusiond PRIVATE -O0)
