find_package(OpenSSL REQUIRED)
pkg_check_modules(ROCKSDB REQUIRED IMPORTED_TARGET GLOBAL rocksdb)
pkg_check_modules(LIBPQ REQUIRED IMPORTED_TARGET GLOBAL libpq)

oco_library(oco_store GLOB *.cc rocks/*.cc postgres/*.cc
            DEPS absl::cleanup absl::flat_hash_map absl::statusor absl::strings
                 Threads::Threads)
target_link_libraries(oco_store PRIVATE PkgConfig::ROCKSDB PkgConfig::LIBPQ
                                        OpenSSL::SSL oco_messages)
# Most of each file's compile time is the headers that they share.
set_target_properties(oco_store PROPERTIES UNITY_BUILD ON
                                           UNITY_BUILD_BATCH_SIZE 0)
