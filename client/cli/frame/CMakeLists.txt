find_package(CLI11 REQUIRED)
find_package(ICU REQUIRED COMPONENTS uc)

oco_library(oco_cli_frame PCH base DEPS oco::client)
target_link_libraries(oco_cli_frame PRIVATE CLI11::CLI11 ICU::uc)
# The parser runs once, and takes twice as long to compile when optimised.
set_source_files_properties(program.cc PROPERTIES
  COMPILE_OPTIONS -O0
  COMPILE_DEFINITIONS OCO_VERSION="${PROJECT_VERSION}"
  SKIP_PRECOMPILE_HEADERS ON)
