find_package(Eigen3 REQUIRED NO_MODULE)
find_package(hwy REQUIRED)
find_path(XXHASH_INCLUDE_DIR xxhash.h REQUIRED)

oco_library(oco_kernels GLOB kernels/*.cc
            DEPS hwy::hwy Eigen3::Eigen oco_messages)
oco_library(oco_domains PCH base GLOB domains/*.cc qp/*.cc
            DEPS oco_kernels Eigen3::Eigen)
oco_library(oco_losses PCH base GLOB losses/*.cc DEPS oco_domains)
oco_library(oco_hindsight PCH base GLOB hindsight/*.cc hindsight/*/*.cc
            DEPS oco_losses)
oco_library(oco_learning PCH base
            GLOB *.cc tickets/*.cc names/*.cc game/*.cc regret/*.cc
                 algorithms/*.cc algorithms/*/*.cc state/*.cc
            DEPS oco_losses oco_stored absl::flat_hash_map absl::flat_hash_set)
target_include_directories(oco_learning SYSTEM PRIVATE ${XXHASH_INCLUDE_DIR})
