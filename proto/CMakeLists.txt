find_program(GRPC_CPP_PLUGIN grpc_cpp_plugin REQUIRED)

# oco_protos(<target> [GRPC] FILES ... DEPS ...) compiles
# messages, and with GRPC their service too. Headers are included as
# "oco/v1/spec.pb.h".
function(oco_protos target)
  cmake_parse_arguments(ARG "GRPC" "" "FILES;DEPS" ${ARGN})
  set(out ${CMAKE_CURRENT_BINARY_DIR})
  set(suffixes pb.cc pb.h)
  set(flags --cpp_out=${out})
  if(ARG_GRPC)
    list(APPEND suffixes grpc.pb.cc grpc.pb.h)
    list(APPEND flags --grpc_out=${out}
         --plugin=protoc-gen-grpc=${GRPC_CPP_PLUGIN})
  endif()
  add_library(${target} STATIC)
  foreach(file IN LISTS ARG_FILES)
    string(REGEX REPLACE "proto$" "" stem ${out}/${file})
    list(TRANSFORM suffixes PREPEND ${stem} OUTPUT_VARIABLE outputs)
    add_custom_command(
      OUTPUT ${outputs}
      COMMAND protobuf::protoc -I. ${flags} ${file}
      DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/${file}
      WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
    target_sources(${target} PRIVATE ${outputs})
  endforeach()
  target_compile_options(${target} PRIVATE -w)
  # Generated files reuse each other's private names.
  set_target_properties(${target} PROPERTIES UNITY_BUILD OFF)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_include_directories(${target} SYSTEM PUBLIC $<BUILD_INTERFACE:${out}>)
  target_link_libraries(${target} PUBLIC ${ARG_DEPS})
endfunction()

oco_protos(oco_messages
  FILES oco/v1/algorithm.proto oco/v1/spec.proto oco/v1/losses.proto
        oco/v1/report.proto oco/v1/requests.proto oco/v1/forecaster.proto
        oco/v1/fleet.proto
  DEPS protobuf::libprotobuf absl::statusor absl::strings absl::str_format
       Threads::Threads)
oco_protos(oco_grpc GRPC
  FILES oco/v1/learner_service.proto oco/v1/forecaster_service.proto
        oco/v1/fleet_service.proto
  DEPS oco_messages PkgConfig::GRPC)

if(OCO_BUILD_PROGRAMS)
  file(GLOB stored CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}
       oco/stored/v1/*.proto)
  oco_protos(oco_stored FILES ${stored} DEPS oco_messages)

  oco_protos(oco_grpc_standard
    FILES grpc/health/v1/health.proto grpc/reflection/v1/reflection.proto
          grpc/reflection/v1alpha/reflection.proto
    DEPS protobuf::libprotobuf)
endif()

set(OCO_BASE_HEADERS
    <algorithm> <chrono> <cmath> <filesystem> <functional> <map> <memory>
    <mutex> <optional> <random> <span> <string> <thread> <vector>
    <absl/status/statusor.h> <absl/strings/str_cat.h>
    <absl/strings/str_format.h> <oco/v1/requests.pb.h>)
set(OCO_GRPC_HEADERS ${OCO_BASE_HEADERS} <grpcpp/grpcpp.h>
    <oco/v1/learner_service.grpc.pb.h>)
set(OCO_BASE_HEADERS ${OCO_BASE_HEADERS} PARENT_SCOPE)
set(OCO_GRPC_HEADERS ${OCO_GRPC_HEADERS} PARENT_SCOPE)
oco_precompile(base HEADERS ${OCO_BASE_HEADERS} DEPS oco_messages)
oco_precompile(grpc HEADERS ${OCO_GRPC_HEADERS} DEPS oco_grpc)
