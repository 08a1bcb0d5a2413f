add_subdirectory(learning)
add_subdirectory(store)
add_subdirectory(host)
add_subdirectory(service)

find_package(CLI11 REQUIRED)
oco_program(oco-server DEPS oco_service oco_store absl::synchronization
                            CLI11::CLI11)
target_compile_definitions(oco-server PRIVATE OCO_VERSION="${PROJECT_VERSION}")
# Flags are read once, and CLI11 compiles far faster unoptimised.
set_source_files_properties(flags.cc PROPERTIES COMPILE_OPTIONS -O0)
