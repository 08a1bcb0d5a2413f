find_package(CLI11 REQUIRED)

oco_library(oco_cli_options PCH base DEPS oco_cli_output)
target_link_libraries(oco_cli_options PRIVATE CLI11::CLI11)
target_compile_definitions(oco_cli_options PRIVATE
                           OCO_VERSION="${PROJECT_VERSION}")
# The parser runs once, and compiles faster so.
set_source_files_properties(program.cc PROPERTIES
  COMPILE_OPTIONS -O1
  SKIP_PRECOMPILE_HEADERS ON)
