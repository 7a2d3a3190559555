# Installs the manual into DESTINATION, with the examples and every file that a page links to. The
# pages of docs/ go beside the README, so their links are rewritten to match.

cmake_minimum_required(VERSION 3.25)
cmake_path(GET CMAKE_CURRENT_LIST_DIR PARENT_PATH source_dir)

# The Node and Python examples read the proto files.
set(wanted NOTICE client/examples deploy proto/fusion)

file(GLOB pages RELATIVE ${source_dir} ${source_dir}/docs/*.md)
foreach(page IN LISTS pages ITEMS README.md CHANGELOG.md)
  file(READ ${source_dir}/${page} text)
  cmake_path(GET page PARENT_PATH folder)
  # A square bracket would hide the separators of a CMake list.
  string(REPLACE "](" "<link>" marked "${text}")
  string(REGEX MATCHALL "<link>[^):#]+[)#]" links "${marked}")
  list(TRANSFORM links REPLACE "^<link>(.*).$" "\\1")
  list(FILTER links EXCLUDE REGEX "\\.md$")
  foreach(link IN LISTS links)
    cmake_path(APPEND folder ${link} OUTPUT_VARIABLE target)
    cmake_path(NORMAL_PATH target)
    list(APPEND wanted ${target})
  endforeach()

  string(REGEX REPLACE "\\]\\((docs|\\.\\.)/" "](" text "${text}")
  cmake_path(GET page FILENAME name)
  file(WRITE $ENV{DESTDIR}${DESTINATION}/${name} "${text}")
  list(APPEND CMAKE_INSTALL_MANIFEST_FILES ${DESTINATION}/${name})
endforeach()

list(REMOVE_DUPLICATES wanted)
foreach(path IN LISTS wanted)
  string(REGEX REPLACE "^docs/" "" place ${path})
  cmake_path(GET place PARENT_PATH folder)
  file(INSTALL ${source_dir}/${path} DESTINATION ${DESTINATION}/${folder}
       PATTERN __pycache__ EXCLUDE PATTERN node_modules EXCLUDE)
endforeach()
