find_package(OpenSSL REQUIRED)
find_package(spdlog REQUIRED)
find_library(PROMETHEUS_CORE prometheus-cpp-core REQUIRED)
find_library(PROMETHEUS_PULL prometheus-cpp-pull REQUIRED)

oco_library(oco_service PCH grpc GLOB *.cc methods/*.cc monitoring/*.cc rpc/*.cc
            DEPS oco_host oco_grpc oco_grpc_standard)
# No code names these descriptors, which reflection serves, so the linker has to
# be told to keep them.
foreach(file IN ITEMS oco_2fv1_2flearner_5fservice
                      oco_2fv1_2fforecaster_5fservice
                      oco_2fv1_2ffleet_5fservice
                      grpc_2freflection_2fv1alpha_2freflection)
  target_link_options(oco_service INTERFACE
                      LINKER:--undefined=descriptor_table_${file}_2eproto)
endforeach()
target_link_libraries(oco_service PRIVATE OpenSSL::Crypto spdlog::spdlog
  ${PROMETHEUS_PULL} ${PROMETHEUS_CORE})
