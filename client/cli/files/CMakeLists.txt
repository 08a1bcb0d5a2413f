find_package(FastFloat REQUIRED)
find_package(ICU REQUIRED COMPONENTS uc)
find_package(ZLIB REQUIRED)

oco_library(oco_files PCH base GLOB *.cc */*.cc
            DEPS oco_messages oco_times absl::cleanup FastFloat::fast_float ICU::uc
                 ZLIB::ZLIB)
