oco_library(oco_test_support PCH test GLOB server_process.cc
            DEPS oco_client GTest::gmock)
