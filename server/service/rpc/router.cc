#include "server/service/rpc/router.h"

#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"

namespace oco::service {

Router::Router(std::vector<Service> services, const Tokens& tokens,
               const Limits& limits, CallRegistry& registry, Metrics& metrics)
    : limits_(limits),
      registry_(registry),
      unknown_method_(metrics, "unknown") {
  for (Service& service : services) {
    for (Method& method : service.methods) {
      const std::string path =
          absl::StrCat("/", service.name, "/", method.name);
      // A public method is labelled by its whole path, since the health service
      // and the learner service both have a Watch.
      const std::string label = service.is_public ? path : method.name;
      routes_.emplace(path, Route{std::move(method),
                                  service.is_public ? nullptr : &tokens,
                                  {metrics, label}});
    }
  }
}

void Router::Start(grpc::ServerCompletionQueue& queue, int pending) {
  for (int i = 0; i < pending; ++i) AwaitCall(queue);
}

void Router::AwaitCall(grpc::ServerCompletionQueue& queue) {
  std::make_shared<Call>(registry_, limits_, unknown_method_)
      ->Await(grpc_service_, queue, [this, &queue](const CallPtr& call) {
        AwaitCall(queue);
        Dispatch(call);
      });
}

void Router::Dispatch(const CallPtr& call) const {
  const auto found = routes_.find(call->path());
  if (found == routes_.end()) {
    return call->Finish(absl::UnimplementedError(
        "this server has no method " + absl::CHexEscape(call->path())));
  }
  const Route& route = found->second;
  const absl::Status admitted =
      call->Admit(route.tokens, route.method.rule, route.metrics);
  admitted.ok() ? route.method.handler(call) : call->Finish(admitted);
}

}  // namespace oco::service
