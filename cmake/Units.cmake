# Compiling the sources of a folder as one unit takes less than half the time, because the templates
# that they share are compiled once. -DCMAKE_UNITY_BUILD=OFF compiles each file by itself.
if(DEFINED CMAKE_UNITY_BUILD AND NOT CMAKE_UNITY_BUILD)
  set(gannet_joins_folders OFF)
else()
  set(gannet_joins_folders ON)
  list(PREPEND CMAKE_CXX_COMPILER_LAUNCHER ${CMAKE_CURRENT_LIST_DIR}/compile-unit)
endif()
# CMake's own joining has no way to go on when private names clash.
set(CMAKE_UNITY_BUILD OFF)

# Sets `variable` to what is to be compiled for the sources that follow, with their folders' options.
function(gannet_sources variable)
  set(folders "")
  foreach(source IN LISTS ARGN)
    get_filename_component(folder ${source} DIRECTORY)
    file(RELATIVE_PATH folder ${PROJECT_SOURCE_DIR} ${folder})
    list(APPEND folders ${folder})
    list(APPEND "sources_in_${folder}" ${source})
  endforeach()
  list(REMOVE_DUPLICATES folders)

  set(all "")
  foreach(folder IN LISTS folders)
    set(compiled ${sources_in_${folder}})
    list(LENGTH compiled count)
    if(gannet_joins_folders AND count GREATER 1)
      set(text "")
      foreach(source IN LISTS compiled)
        file(RELATIVE_PATH source ${PROJECT_SOURCE_DIR} ${source})
        string(APPEND text "#include \"${source}\"\n")
      endforeach()
      set(compiled ${PROJECT_BINARY_DIR}/units/${folder}.unit.cpp)
      file(CONFIGURE OUTPUT ${compiled} CONTENT "${text}" @ONLY)
      # These two would otherwise report what only the joining brings about.
      set_property(SOURCE ${compiled} APPEND PROPERTY COMPILE_OPTIONS
                   $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>
                   $<$<NOT:$<BOOL:${GANNET_WARNINGS_AS_ERRORS}>>:-Wno-shadow>)
    endif()
    if(folder MATCHES "^sim/(engine|interpolation)(/|$)")
      set_property(SOURCE ${compiled} APPEND PROPERTY COMPILE_OPTIONS
                   -O3 -fopenmp-simd -fno-math-errno)
      # At -O3, GCC 14 sees an overflow in the resizing of a vector of pointers that cannot happen.
      set_property(SOURCE ${compiled} APPEND PROPERTY COMPILE_OPTIONS
                   $<$<CXX_COMPILER_ID:GNU>:-Wno-stringop-overflow>)
      set_property(SOURCE ${compiled} PROPERTY SKIP_PRECOMPILE_HEADERS ON)
    elseif(folder MATCHES "^tools/(cli|python)$")
      # These are large and run once, and -O1 takes two thirds of the time. In the library it would
      # cost the precompiled header, which GCC 14 refuses at another level.
      set_property(SOURCE ${compiled} APPEND PROPERTY COMPILE_OPTIONS $<$<CONFIG:Release>:-O1>)
    endif()
    list(APPEND all ${compiled})
  endforeach()
  set(${variable} ${all} PARENT_SCOPE)
endfunction()

# Saves about a second a unit. The arguments are further headers.
function(gannet_precompile target)
  if(gannet_joins_folders AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    target_precompile_headers(
      ${target} PRIVATE <algorithm> <array> <cmath> <complex> <filesystem> <functional> <map>
      <memory> <numeric> <optional> <set> <span> <string> <unordered_map> <variant> <vector>
      <fmt/format.h> ${ARGN})
  endif()
endfunction()
