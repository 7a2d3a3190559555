# Makes files part of a program.

find_path(DYGRAPHS_DIR dygraph.min.js PATHS /usr/share/javascript/dygraphs REQUIRED)

# fusiond_embed(target include files...)
#
# Writes `include` for the sources of `target`. It has one entry {"name", {"content", size}}, for
# each file, to stand between the braces of an array of pairs of string views. It is written while
# CMake runs, so that the linters find it before any build.
function(fusiond_embed target include)
  set(entries "")
  foreach(file IN LISTS ARGN)
    cmake_path(ABSOLUTE_PATH file)
    cmake_path(GET file FILENAME name)
    file(SIZE ${file} size)
    file(READ ${file} hex HEX)
    string(REGEX REPLACE "(..)" "\\\\x\\1" escaped "${hex}")
    string(APPEND entries "{\"${name}\", {\"${escaped}\", ${size}}},\n")
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
  endforeach()
  set(folder ${CMAKE_CURRENT_BINARY_DIR}/embedded)
  file(WRITE ${folder}/${include}.new "${entries}")
  file(COPY_FILE ${folder}/${include}.new ${folder}/${include} ONLY_IF_DIFFERENT)
  target_include_directories(${target} SYSTEM PRIVATE ${folder})
endfunction()
