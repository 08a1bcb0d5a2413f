oco_test(golden_test PCH test DEPS oco_learning)
oco_program(golden_recorder GLOB recorder/*.cc scripts.cc random_losses.cc
            DEPS oco_client)
set_target_properties(golden_recorder PROPERTIES EXCLUDE_FROM_ALL ON
                      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
