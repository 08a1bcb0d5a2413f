find_package(ICU REQUIRED COMPONENTS uc)

oco_library(oco_cli_output PCH base DEPS oco::client)
target_link_libraries(oco_cli_output PRIVATE ICU::uc)
