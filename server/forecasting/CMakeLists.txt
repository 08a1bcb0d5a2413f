oco_library(oco_forecast_tables PCH base GLOB table/*.cc
            DEPS oco_stored oco_times absl::flat_hash_map)
oco_library(oco_forecasting PCH base
            GLOB *.cc replies/*.cc blender/*.cc scores/*.cc timeline/*.cc
                 rules/*.cc state/*.cc
            DEPS oco_forecast_tables oco_learning oco_hindsight)
# A row passes through many small functions, which one unit can inline.
set_target_properties(oco_forecasting PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
target_compile_options(oco_forecasting PRIVATE -O3)
