# The programs, the manual, and the CMake package for programs that embed the core or call a daemon.

include(CMakePackageConfigHelpers)

set(include_dir ${CMAKE_INSTALL_INCLUDEDIR}/fusiond)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/fusiond)

function(fusiond_export component)
  foreach(target IN LISTS ARGN)
    target_compile_features(${target} INTERFACE cxx_std_20)
  endforeach()
  install(TARGETS ${ARGN} EXPORT fusiond-${component}
          ARCHIVE DESTINATION ${CMAKE_INSTALL_LIBDIR}/fusiond INCLUDES DESTINATION ${include_dir})
  install(EXPORT fusiond-${component} NAMESPACE fusiond:: DESTINATION ${package_dir})
endfunction()

get_property(core_libraries GLOBAL PROPERTY FUSIOND_LIBRARIES)
list(FILTER core_libraries INCLUDE REGEX "^core")
fusiond_export(core messages ${core_libraries})
set_target_properties(client_api PROPERTIES EXPORT_NAME client)
fusiond_export(client client_api config service_stubs)

install(TARGETS fusiond fusionctl)

# Runs one of the scripts beside this file at the time of installation.
function(fusiond_install_with script folder)
  install(CODE "
    set(GENERATED_DIR [[${PROJECT_BINARY_DIR}/generated]])
    set(DESTINATION [[${folder}]])
    cmake_path(ABSOLUTE_PATH DESTINATION BASE_DIRECTORY \"\${CMAKE_INSTALL_PREFIX}\")
    include([[${PROJECT_SOURCE_DIR}/cmake/${script}]])")
endfunction()

fusiond_install_with(install_headers.cmake ${include_dir})
fusiond_install_with(install_docs.cmake ${CMAKE_INSTALL_DOCDIR})

write_basic_package_version_file(fusiond-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/fusiond-config.cmake ${PROJECT_BINARY_DIR}/fusiond-config-version.cmake
        DESTINATION ${package_dir})
