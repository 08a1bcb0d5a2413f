# The rest of this folder is headers.
oco_library(oco_times GLOB time*.cc
            DEPS absl::statusor absl::strings absl::str_format absl::time)
