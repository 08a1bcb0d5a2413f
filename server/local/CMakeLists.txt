oco_library(oco_local PCH base DEPS oco_messages)
