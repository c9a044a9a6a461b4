cmake_minimum_required(VERSION 3.22)
project(Gannet VERSION 0.1.0 LANGUAGES CXX
        DESCRIPTION "Electro-thermal transient simulator for GaN power transistors")

option(GANNET_TESTS "Build the tests" ON)
option(GANNET_WARNINGS_AS_ERRORS "Stop at a compiler warning" OFF)
set(GANNET_PYTHON "" CACHE FILEPATH "The interpreter to build the Python package for, if any")

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")

find_program(CCACHE ccache)
if(CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
endif()

include(cmake/Dependencies.cmake)
include(cmake/QuickStart.cmake)
include(cmake/Units.cmake)

add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wnon-virtual-dtor
                    -Woverloaded-virtual -Wimplicit-fallthrough -Wno-missing-field-initializers
                    $<$<CXX_COMPILER_ID:Clang>:-Wno-sign-conversion>
                    $<$<BOOL:${GANNET_WARNINGS_AS_ERRORS}>:-Werror>)
# GCC 12 reports overlaps inside std::string that cannot happen (GCC bug 105329).
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  add_compile_options(-Wno-restrict)
endif()

file(GLOB_RECURSE embedded RELATIVE ${PROJECT_SOURCE_DIR} CONFIGURE_DEPENDS
     devices/* scenarios/* tools/*)
list(FILTER embedded INCLUDE REGEX "/embedded/")
list(JOIN embedded "|" embedded_argument)
add_custom_command(
  OUTPUT embedded_files.cpp
  COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} -DFILES=${embedded_argument}
          -DOUTPUT=embedded_files.cpp -P ${PROJECT_SOURCE_DIR}/cmake/Embed.cmake
  DEPENDS ${embedded} cmake/Embed.cmake
  VERBATIM)
set_source_files_properties(${PROJECT_BINARY_DIR}/embedded_files.cpp
                            PROPERTIES COMPILE_OPTIONS -Wno-overlength-strings)

file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS
     netlist/*.cpp devices/*.cpp sim/*.cpp scenarios/*.cpp tools/report/*.cpp)
gannet_sources(library_units ${library_sources})
add_library(gannet_library STATIC ${library_units} embedded_files.cpp)
gannet_precompile(gannet_library)
# The Python module takes the same objects. Without interposition that costs the program no speed.
set_target_properties(gannet_library PROPERTIES OUTPUT_NAME gannet EXPORT_NAME gannet
                                                POSITION_INDEPENDENT_CODE ON)
target_compile_options(gannet_library PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fno-semantic-interposition>)
target_compile_features(gannet_library PUBLIC cxx_std_20)
target_compile_definitions(gannet_library PRIVATE GANNET_VERSION="${PROJECT_VERSION}")
target_include_directories(gannet_library PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
target_include_directories(gannet_library SYSTEM PRIVATE ${GANNET_NATIVE_INCLUDE_DIRS})
target_link_libraries(
  gannet_library
  PUBLIC fmt::fmt
  PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>
          tomlplusplus::tomlplusplus ${GANNET_NATIVE_LIBRARIES} ZLIB::ZLIB Threads::Threads
          ${CMAKE_DL_LIBS})

file(GLOB program_sources CONFIGURE_DEPENDS tools/cli/*.cpp)
gannet_sources(program_units ${program_sources})
add_executable(gannet ${program_units})
target_link_libraries(gannet PRIVATE gannet_library CLI11::CLI11 nlohmann_json::nlohmann_json)
gannet_start_quickly(gannet)

if(GANNET_PYTHON)
  add_subdirectory(tools/python)
endif()

include(cmake/Install.cmake OPTIONAL)

if(GANNET_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
