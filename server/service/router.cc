#include "server/service/router.h"

#include <grpcpp/impl/rpc_service_method.h>

#include <utility>

#include "absl/strings/str_cat.h"

namespace oco::service {

Router::Router(const std::string& service, std::vector<Method> methods,
               const Access* access, const Options& options, Traffic& traffic,
               Metrics& metrics)
    : access_(access), options_(options), traffic_(traffic) {
  for (Method& method : methods) {
    // Health has a Watch too, so its labels keep the service's name.
    const std::string path = absl::StrCat("/", service, "/", method.name);
    routes_.push_back({path,
                       std::move(method.handler),
                       {metrics, access != nullptr ? method.name : path}});
    AddMethod(new grpc::internal::RpcServiceMethod(
        routes_.back().path.c_str(), grpc::internal::RpcMethod::BIDI_STREAMING,
        nullptr));
    MarkMethodRaw(static_cast<int>(routes_.size()) - 1);
  }
}

void Router::Start(grpc::ServerCompletionQueue& queue) {
  for (int index = 0; index < routes_.size(); ++index) AwaitCall(index, queue);
}

void Router::AwaitCall(int index, grpc::ServerCompletionQueue& queue) {
  std::make_shared<Call>(traffic_, options_, routes_[index].metrics)
      ->Await(
          [&](grpc::ServerContext& context, Call::Stream& stream, void* tag) {
            RequestAsyncBidiStreaming(index, &context, &stream, &queue, &queue,
                                      tag);
          },
          [this, index, &queue](const std::shared_ptr<Call>& call) {
            AwaitCall(index, queue);
            const absl::Status admitted = call->Admit(access_);
            admitted.ok() ? routes_[index].handler(call)
                          : call->Finish(admitted);
          });
}

}  // namespace oco::service
