oco_library(faulty_disk PCH test GLOB faulty_disk.cc
            DEPS oco_store oco_messages PkgConfig::ROCKSDB GTest::gmock)

oco_test(store_test PCH test
         GLOB conformance_test.cc postgres_*.cc rocks_test.cc
         DEPS faulty_disk PkgConfig::LIBPQ)

oco_test(store_power_loss_test PCH test GLOB power_loss_test.cc
         DEPS faulty_disk oco_host)
