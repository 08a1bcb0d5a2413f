find_package(benchmark REQUIRED)

oco_program(oco-bench DEPS oco_client oco_learning benchmark::benchmark
            GTest::gmock absl::flags absl::flags_parse)
target_compile_options(oco-bench PRIVATE -O2)
# The plain loops are the baseline, so they stay scalar.
set_source_files_properties(rounds.cc PROPERTIES
                            COMPILE_OPTIONS -fno-tree-vectorize)
set_target_properties(oco-bench PROPERTIES EXCLUDE_FROM_ALL ON UNITY_BUILD OFF)
