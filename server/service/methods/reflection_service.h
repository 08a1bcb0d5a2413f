// Server reflection, through which tools such as grpcurl learn the API. gRPC
// 1.51's own has only v1alpha, and blocks a thread for each stream.
#pragma once

#include <vector>

#include "server/service/rpc/method.h"

namespace oco::service {

// Appends grpc.reflection.v1 and v1alpha, which list all the services.
void AddReflection(std::vector<Service>& services);

}  // namespace oco::service
