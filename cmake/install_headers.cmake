# Installs the headers of the public classes and of their messages into DESTINATION, with every
# header that those include. GENERATED_DIR has the headers that protoc wrote.

cmake_minimum_required(VERSION 3.25)
cmake_path(GET CMAKE_CURRENT_LIST_DIR PARENT_PATH source_dir)

file(GLOB waiting RELATIVE ${GENERATED_DIR} ${GENERATED_DIR}/fusion/v1/*.h)
list(APPEND waiting
  core/group.h core/journal/memory_archive.h client/api/client.h client/api/writer.h
  # Group only declares these messages, which its callers make.
  fusion/state/v1/group.pb.h fusion/state/v1/journal.pb.h)

set(seen "")
while(waiting)
  list(POP_FRONT waiting header)
  if(header IN_LIST seen)
    continue()
  endif()
  list(APPEND seen ${header})
  # A header that is in neither folder belongs to a library.
  foreach(root IN ITEMS ${source_dir} ${GENERATED_DIR})
    if(EXISTS ${root}/${header})
      cmake_path(GET header PARENT_PATH folder)
      file(INSTALL ${root}/${header} DESTINATION ${DESTINATION}/${folder})
      file(STRINGS ${root}/${header} includes REGEX "^#include \"")
      list(TRANSFORM includes REPLACE "^#include \"([^\"]+)\".*" "\\1")
      list(APPEND waiting ${includes})
    endif()
  endforeach()
endwhile()
