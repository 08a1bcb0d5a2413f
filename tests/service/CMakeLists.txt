oco_test(service_test PCH grpc_test DEPS oco_test_support oco_service)
set_target_properties(service_test PROPERTIES UNITY_BUILD ON)
add_dependencies(service_test oco-server)
