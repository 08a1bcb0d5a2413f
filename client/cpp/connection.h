// The channel that a client and its handles share.
#pragma once

#include <grpcpp/grpcpp.h>

#include <chrono>
#include <memory>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "client/cpp/retrier.h"
#include "oco/client.h"
#include "oco/v1/learner_service.grpc.pb.h"

namespace oco::client {

using Stub = v1::LearnerService::Stub;

// Immutable, and so thread-safe.
class Connection {
 public:
  static absl::StatusOr<std::shared_ptr<const Connection>> Open(
      const std::string& address, const ClientOptions& options);

  Connection(std::shared_ptr<grpc::Channel> channel, ClientOptions options);

  const std::shared_ptr<grpc::Channel>& channel() const { return channel_; }
  Stub& stub() const { return *stub_; }
  const ClientOptions& options() const { return options_; }

  // When a blocking call that starts now must end. A `timeout` of zero stands
  // for that of the options.
  Deadline NewDeadline(std::chrono::milliseconds timeout = {}) const;

  Retrier NewRetrier(Deadline deadline = Deadline::max()) const {
    return {*channel_, options_.retry_for, deadline};
  }

  // Adds the token, and the id on which a proxy may route.
  void AddMetadata(grpc::ClientContext& context,
                   const std::string& learner_id) const;

  // Runs `attempt`, which makes a call of any service that is safe to repeat,
  // until the call is answered. Sets `*in_doubt` if an attempt that got no
  // answer may have applied the request.
  absl::Status Retry(
      const std::string& learner_id, Deadline deadline,
      absl::FunctionRef<grpc::Status(grpc::ClientContext&)> attempt,
      bool* in_doubt = nullptr) const;

  // Retry for a unary method of LearnerService.
  template <typename Request, typename Reply>
  absl::StatusOr<Reply> Call(grpc::Status (Stub::*method)(grpc::ClientContext*,
                                                          const Request&,
                                                          Reply*),
                             const Request& request, bool* in_doubt = nullptr,
                             std::chrono::milliseconds timeout = {}) const;

  // A repeat that finds the learner gone has succeeded.
  absl::Status Delete(const std::string& learner_id,
                      const std::string& learner_uid) const;

 private:
  std::shared_ptr<grpc::Channel> channel_;
  std::unique_ptr<Stub> stub_;
  ClientOptions options_;
};

template <typename Request, typename Reply>
absl::StatusOr<Reply> Connection::Call(
    grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&, Reply*),
    const Request& request, bool* in_doubt,
    std::chrono::milliseconds timeout) const {
  std::string learner_id;
  if constexpr (requires { request.learner_id(); }) {
    learner_id = request.learner_id();
  }
  Reply reply;
  const absl::Status status = Retry(
      learner_id, NewDeadline(timeout),
      [&](grpc::ClientContext& context) {
        return (stub().*method)(&context, request, &reply);
      },
      in_doubt);
  if (!status.ok()) return status;
  return reply;
}

}  // namespace oco::client
