oco_library(oco_forecast_tables PCH base GLOB table/*.cc
            DEPS oco_stored oco_times absl::flat_hash_map)
