cmake_minimum_required(VERSION 3.25)
project(oco VERSION 1.1.0 LANGUAGES C CXX
        DESCRIPTION "Online convex optimisation server")

# A project that embeds oco gets the client library alone.
option(OCO_BUILD_PROGRAMS "Build oco-server and oco" ${PROJECT_IS_TOP_LEVEL})
option(OCO_BUILD_TESTS "Build the tests and benchmarks" OFF)

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
  endif()
  set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
  # Files that are compiled together share their templates' instances, which
  # shortens a cold build.
  set(CMAKE_UNITY_BUILD ON CACHE BOOL "Compile several files as one unit")
  set(CMAKE_UNITY_BUILD_BATCH_SIZE 8 CACHE STRING "Files in a unit; 0 for all")
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(Protobuf REQUIRED)
find_package(absl REQUIRED)
pkg_check_modules(GRPC REQUIRED IMPORTED_TARGET grpc++)

include(cmake/targets.cmake)

# See common/debug_check.h. The option goes into a header, beside the generated
# messages, so that changing it rebuilds only the files that have checks.
if(NOT DEFINED OCO_DEBUG_CHECKS)
  set(OCO_DEBUG_CHECKS ${OCO_BUILD_TESTS})
endif()
file(CONFIGURE OUTPUT proto/oco/build_options.h
     CONTENT "#pragma once\n#cmakedefine01 OCO_DEBUG_CHECKS\n")

add_subdirectory(proto)
add_subdirectory(client/cpp)
if(OCO_BUILD_PROGRAMS)
  add_subdirectory(common)
  add_subdirectory(server)
  add_subdirectory(adversaries)
  add_subdirectory(client/cli)
endif()
if(PROJECT_IS_TOP_LEVEL)
  include(cmake/packaging.cmake)
endif()
if(OCO_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
