find_package(GTest REQUIRED)

# The code under test is optimised; the tests themselves build faster without.
add_compile_options(-O0)

set(gtest_headers <gmock/gmock.h> <gtest/gtest.h>)
oco_precompile(test HEADERS ${OCO_BASE_HEADERS} ${gtest_headers}
               DEPS oco_messages GTest::gmock)
oco_precompile(grpc_test HEADERS ${OCO_GRPC_HEADERS} ${gtest_headers}
               DEPS oco_grpc GTest::gmock)

# oco_test(<target> PCH <flavor> [GLOB ...] DEPS ...) makes one GoogleTest
# program, by default of the current folder.
function(oco_test target)
  oco_program(${target} ${ARGN})
  target_link_libraries(${target} PRIVATE GTest::gmock_main)
  set_target_properties(${target} PROPERTIES
                        RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
  add_test(NAME ${target} COMMAND ${target} --gtest_brief=1
           WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set_tests_properties(${target} PROPERTIES TIMEOUT 1200
                       ENVIRONMENT OCO_BIN=${PROJECT_BINARY_DIR}/bin)
endfunction()

file(GLOB suites CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(suite IN LISTS suites)
  cmake_path(GET suite PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()
