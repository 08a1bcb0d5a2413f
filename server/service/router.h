// Hands each new call of one gRPC service to its method.
#pragma once

#include <grpcpp/impl/service_type.h>

#include <deque>
#include <string>
#include <vector>

#include "server/service/method.h"

namespace oco::service {

// It must outlive the gRPC server that it is registered with, and its calls.
class Router final : public grpc::Service {
 public:
  // With a null `access`, anyone may call.
  Router(const std::string& service, std::vector<Method> methods,
         const Access* access, const Options& options, Traffic& traffic,
         Metrics& metrics);

  // Takes calls until the server shuts down.
  void Start(grpc::ServerCompletionQueue& queue);

 private:
  struct Route {
    std::string path;
    Handler handler;
    Metrics::Method metrics;
  };

  void AwaitCall(int index, grpc::ServerCompletionQueue& queue);

  const Access* access_;
  const Options& options_;
  Traffic& traffic_;
  std::deque<Route> routes_;  // gRPC points at their paths.
};

}  // namespace oco::service
