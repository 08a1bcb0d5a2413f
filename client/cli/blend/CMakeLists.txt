oco_library(oco_blend PCH base
            DEPS oco_files oco_report oco_times absl::flat_hash_map)
