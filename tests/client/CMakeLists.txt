oco_test(client_test PCH test DEPS oco_test_support)
set_target_properties(client_test PROPERTIES UNITY_BUILD ON)

set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
add_subdirectory(${PROJECT_SOURCE_DIR}/examples/cpp example)
add_dependencies(client_test oco-server experts)

oco_program(client_driver GLOB driver/*.cc DEPS oco_client)
