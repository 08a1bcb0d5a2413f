oco_library(oco_report PCH base DEPS oco_cli_options absl::time)
