find_path(XXHASH_INCLUDE_DIR xxhash.h REQUIRED)

oco_library(oco_host PCH base GLOB *.cc */*.cc
            DEPS oco_forecasting oco_learning oco_hindsight oco_stored absl::flat_hash_map)
target_include_directories(oco_host SYSTEM PRIVATE ${XXHASH_INCLUDE_DIR})
# Most of each file's compile time is the headers that they share.
set_target_properties(oco_host PROPERTIES UNITY_BUILD ON
                                          UNITY_BUILD_BATCH_SIZE 13)
