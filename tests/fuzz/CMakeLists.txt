# run.sh builds these with clang, in a folder of their own.
option(OCO_FUZZ "Build the libFuzzer targets" OFF)
if(NOT OCO_FUZZ)
  return()
endif()

add_compile_options(-O1)
add_link_options(-fsanitize=fuzzer)

# The coverage of generated files would only distract the fuzzer.
foreach(generated oco_messages oco_stored)
  target_compile_options(${generated} PRIVATE
                         -fno-sanitize=fuzzer-no-link,undefined)
endforeach()

oco_library(oco_fuzz_generator GLOB generator.cc DEPS oco_messages)
oco_library(oco_fuzz_hosting GLOB hosting.cc
            DEPS oco_fuzz_generator oco_host oco_store)
oco_library(oco_fuzz_reading GLOB reading.cc DEPS oco_files)

oco_program(csv_fuzzer GLOB csv_fuzzer.cc DEPS oco_fuzz_reading)
oco_program(libsvm_fuzzer GLOB libsvm_fuzzer.cc DEPS oco_fuzz_reading)
oco_program(requests_fuzzer GLOB requests_fuzzer.cc
            DEPS oco_fuzz_generator oco_learning)
oco_program(import_fuzzer GLOB import_fuzzer.cc
            DEPS oco_fuzz_hosting)
oco_program(forecaster_fuzzer GLOB forecaster_fuzzer.cc DEPS oco_fuzz_hosting)
oco_program(tables_fuzzer GLOB tables_fuzzer.cc DEPS oco_forecast_tables)
