# Read by find_package(oco). It defines the target oco::client.
include(CMakeFindDependencyMacro)
find_dependency(PkgConfig)
find_dependency(Threads)
find_dependency(Protobuf)
find_dependency(absl)
pkg_check_modules(GRPC REQUIRED IMPORTED_TARGET grpc++)
include(${CMAKE_CURRENT_LIST_DIR}/oco-targets.cmake)
