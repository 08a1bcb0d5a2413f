find_package(OpenSSL REQUIRED)
find_package(spdlog REQUIRED)
find_library(GRPC_REFLECTION grpc++_reflection REQUIRED)
find_library(PROMETHEUS_CORE prometheus-cpp-core REQUIRED)
find_library(PROMETHEUS_PULL prometheus-cpp-pull REQUIRED)

oco_library(oco_service PCH grpc DEPS oco_host oco_grpc)
# No code names the service's descriptor, which reflection serves, so the linker
# has to be told to keep it.
target_link_options(oco_service INTERFACE
  LINKER:--undefined=descriptor_table_oco_2fv1_2flearner_5fservice_2eproto)
target_link_libraries(oco_service PRIVATE OpenSSL::Crypto spdlog::spdlog
  ${GRPC_REFLECTION} ${PROMETHEUS_PULL} ${PROMETHEUS_CORE})
