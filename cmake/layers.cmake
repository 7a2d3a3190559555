# Keeps dependencies pointing one way. Every build runs this as a script, with SOURCE_DIR set.

cmake_minimum_required(VERSION 3.25)

# A folder may include from itself and from those before it in its list. A file may have a place of
# its own.
set(shared
  core/model core/entropy core/selection core/stream
  core/fusion/tuning.h core/fusion/math core/fusion/calibration core/fusion/quantity
  core/fusion/screening core/fusion/families core/fusion/combining core/fusion/reporting
  core/fusion core/accuracy core/step_recorder.h core/journal core
  config)
set(server ${shared}
  server/runtime server/store server/log server/cluster server/engine server/access server/port
  server/grpc server/metrics server/remote_write server/web server/http/transport server/http
  server/mqtt server/daemon server)
set(client ${shared}
  client/simulator client/table client/advice client/api client/replay client/report client/ctl
  client/examples/embedded)

# What would let the core see the world.
set(outside "<(chrono|ctime|cstdio|iostream|fstream|filesystem|thread|mutex|random|unistd.h)>")
string(APPEND outside "|[<\"](grpc|spdlog|boost|rocksdb|sys/|absl/time/clock)")

set(tops core config server client)
list(TRANSFORM tops REPLACE ".+" "${SOURCE_DIR}/\\0/*" OUTPUT_VARIABLE patterns)
file(GLOB_RECURSE sources RELATIVE ${SOURCE_DIR} ${patterns})
list(FILTER sources INCLUDE REGEX "\\.(cc|h)$")
foreach(source IN LISTS sources)
  cmake_path(GET source PARENT_PATH folder)
  set(order ${server})
  if(folder MATCHES "^client")
    set(order ${client})
  endif()
  list(FIND order ${folder} own_place)
  if(own_place EQUAL -1)
    message(FATAL_ERROR "${folder} has no place in cmake/layers.cmake")
  endif()
  file(STRINGS ${SOURCE_DIR}/${source} includes REGEX "^#include ")
  foreach(include IN LISTS includes)
    if(include MATCHES "\"(((core|config|server|client|tests)(/.*)?)/[^/]*)\"")
      list(FIND order ${CMAKE_MATCH_1} place)
      if(place EQUAL -1)
        list(FIND order ${CMAKE_MATCH_2} place)
      endif()
      if(place EQUAL -1 OR place GREATER own_place)
        message(SEND_ERROR "${source}: ${include} points the wrong way; see cmake/layers.cmake")
      endif()
    elseif(folder MATCHES "^core" AND include MATCHES "${outside}")
      message(SEND_ERROR "${source}: ${include}: the core has no clock, thread, file or logger")
    endif()
  endforeach()
endforeach()
