oco_test(host_test PCH test DEPS oco_host oco_store)
set_target_properties(host_test PROPERTIES UNITY_BUILD ON
                                           UNITY_BUILD_BATCH_SIZE 6)
