add_subdirectory(learning)
add_subdirectory(forecasting)
add_subdirectory(store)
add_subdirectory(host)
add_subdirectory(service)
add_subdirectory(local)

find_package(CLI11 REQUIRED)
oco_program(oco-server DEPS oco_local oco_service oco_store absl::synchronization
                            CLI11::CLI11)
# Fleets and forecasters make many small allocations, which cost a seventh of
# their time more with the C library's allocator. Sanitizers bring their own.
if(NOT CMAKE_CXX_FLAGS MATCHES "-fsanitize")
  pkg_check_modules(JEMALLOC REQUIRED IMPORTED_TARGET jemalloc)
  target_link_libraries(oco-server PRIVATE PkgConfig::JEMALLOC)
endif()
target_compile_definitions(oco-server PRIVATE OCO_VERSION="${PROJECT_VERSION}")
# CLI11 compiles faster so. At -O0 the linker would take this file's slow copies
# of the standard library's templates for the whole program.
set_source_files_properties(flags.cc PROPERTIES COMPILE_OPTIONS -O1)
