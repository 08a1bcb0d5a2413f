find_package(CLI11 REQUIRED)
find_package(ICU REQUIRED COMPONENTS uc)

oco_library(oco_cli_frame PCH base DEPS oco::client)
target_link_libraries(oco_cli_frame PRIVATE CLI11::CLI11 ICU::uc)
target_compile_definitions(oco_cli_frame PRIVATE
                           OCO_VERSION="${PROJECT_VERSION}")
# The parser runs once, and compiles faster so.
set_source_files_properties(program.cc PROPERTIES
  COMPILE_OPTIONS -O1
  SKIP_PRECOMPILE_HEADERS ON)
