// The port: who can reach it, and how its connections behave.
#pragma once

#include <grpcpp/server_builder.h>

#include "absl/status/status.h"
#include "server/service/options.h"

namespace oco::service {

// When the builder starts its server, `*port` becomes the port in use.
absl::Status AddListener(const Options& options, grpc::ServerBuilder& builder,
                         int* port);

}  // namespace oco::service
