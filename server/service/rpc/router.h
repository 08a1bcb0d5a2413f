// Hands each new call to its method.
#pragma once

#include <grpcpp/generic/async_generic_service.h>

#include <string>
#include <unordered_map>
#include <vector>

#include "server/service/rpc/method.h"

namespace oco::service {

// It must outlive the gRPC server that it is registered with, and its calls.
class Router {
 public:
  Router(std::vector<Service> services, const Tokens& tokens,
         const Limits& limits, CallRegistry& registry, Metrics& metrics);

  // For the server's builder.
  grpc::AsyncGenericService* grpc_service() { return &grpc_service_; }

  // Takes calls until the server shuts down. With one `pending` for each thread
  // of the queue, all of them can begin a call at once.
  void Start(grpc::ServerCompletionQueue& queue, int pending);

 private:
  struct Route {
    Method method;
    const Tokens* tokens;  // null for a public service
    Metrics::Method metrics;
  };

  void AwaitCall(grpc::ServerCompletionQueue& queue);
  void Dispatch(const CallPtr& call) const;

  const Limits& limits_;
  CallRegistry& registry_;
  const Metrics::Method unknown_method_;
  std::unordered_map<std::string, Route> routes_;  // by path
  grpc::AsyncGenericService grpc_service_;
};

}  // namespace oco::service
