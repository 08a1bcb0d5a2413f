oco_library(oco_adversaries PCH base DEPS oco_messages)
