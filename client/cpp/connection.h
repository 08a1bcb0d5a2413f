// The channel that a client and its handles share, and the rule for retries.
#pragma once

#include <grpcpp/grpcpp.h>

#include <chrono>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "oco/client.h"
#include "oco/v1/learner_service.grpc.pb.h"

namespace oco::client {

using Stub = v1::LearnerService::Stub;

// Every way in which a server or a proxy drops a call becomes UNAVAILABLE.
absl::Status FromGrpc(const grpc::Status& status);

// Immutable, and so thread-safe.
class Connection {
 public:
  using Deadline = std::chrono::system_clock::time_point;

  static absl::StatusOr<std::shared_ptr<const Connection>> Open(
      const std::string& address, const ClientOptions& options);

  Connection(std::shared_ptr<grpc::Channel> channel, ClientOptions options);

  const std::shared_ptr<grpc::Channel>& channel() const { return channel_; }
  Stub& stub() const { return *stub_; }
  const ClientOptions& options() const { return options_; }

  // When a blocking call that starts now must end. A `timeout` of zero stands
  // for that of the options.
  Deadline NewDeadline(std::chrono::milliseconds timeout = {}) const;

  // Adds the token, and the id on which a proxy may route.
  void AddMetadata(grpc::ClientContext& context,
                   const std::string& learner_id) const;

  // Makes a call that is safe to repeat. Sets `*repeated` if it did repeat it.
  template <typename Request, typename Reply>
  absl::StatusOr<Reply> Call(grpc::Status (Stub::*method)(grpc::ClientContext*,
                                                          const Request&,
                                                          Reply*),
                             const Request& request, bool* repeated = nullptr,
                             std::chrono::milliseconds timeout = {}) const;

  // A repeat that finds the learner gone has succeeded.
  absl::Status Delete(const std::string& learner_id,
                      const std::string& learner_uid) const;

 private:
  std::shared_ptr<grpc::Channel> channel_;
  std::unique_ptr<Stub> stub_;
  ClientOptions options_;
};

// Paces the attempts of one call or stream. Not thread-safe.
class Retrier {
 public:
  explicit Retrier(const Connection& connection,
                   Connection::Deadline deadline = Connection::Deadline::max())
      : connection_(connection), deadline_(deadline) {}

  // Whether to try again after `status`. Before saying yes it waits a while.
  bool ShouldRetry(const absl::Status& status);

  // Progress was made, so the next failure begins a new outage.
  void Reset() { give_up_.reset(); }

 private:
  const Connection& connection_;
  Connection::Deadline deadline_;
  std::optional<Connection::Deadline> give_up_;  // set during an outage
  std::chrono::milliseconds pause_{0};
};

template <typename Request, typename Reply>
absl::StatusOr<Reply> Connection::Call(
    grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&, Reply*),
    const Request& request, bool* repeated,
    std::chrono::milliseconds timeout) const {
  std::string learner_id;
  if constexpr (requires { request.learner_id(); }) {
    learner_id = request.learner_id();
  }
  const Deadline deadline = NewDeadline(timeout);
  Retrier retrier(*this, deadline);
  while (true) {
    grpc::ClientContext context;
    context.set_deadline(deadline);
    AddMetadata(context, learner_id);
    Reply reply;
    absl::Status status = FromGrpc((stub().*method)(&context, request, &reply));
    if (status.ok()) return reply;
    if (!retrier.ShouldRetry(status)) return status;
    if (repeated != nullptr) *repeated = true;
  }
}

}  // namespace oco::client
