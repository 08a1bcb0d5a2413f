oco_library(oco_client PCH grpc DEPS oco_grpc)
target_include_directories(
  oco_client PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
add_library(oco::client ALIAS oco_client)
