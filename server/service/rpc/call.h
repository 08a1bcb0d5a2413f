// One RPC. Every kind is served as a two-way stream of bytes, so that the
// caller is authenticated before a request is read, and the request is measured
// before it is parsed.
#pragma once

#include <google/protobuf/message.h>
#include <grpcpp/generic/async_generic_service.h>

#include <atomic>
#include <chrono>
#include <functional>
#include <memory>
#include <string>
#include <utility>

#include "absl/status/status.h"
#include "common/mutex.h"
#include "server/service/monitoring/metrics.h"
#include "server/service/rpc/access.h"
#include "server/service/rpc/call_registry.h"
#include "server/service/rpc/limits.h"
#include "server/service/rpc/tokens.h"

namespace oco::service {

struct ReadResult {
  absl::Status status;  // Unless it is OK, the call must end with it.
  // No more will come: the caller has closed its side, or the call was cut off.
  bool ended = false;
  int64_t bytes = 0;
};

// A call lives as long as anyone holds it or an operation is under way. One
// read and one write may be under way at once. Finish it once, and not during a
// write. Callbacks run on any thread, perhaps at once. Thread-safe.
class Call final : public Drainable, public std::enable_shared_from_this<Call> {
 public:
  using Message = google::protobuf::Message;
  using Done = std::function<void(absl::Status)>;

  // The call counts towards `metrics` until it is admitted to a method.
  Call(CallRegistry& registry, const Limits& limits,
       const Metrics::Method& metrics);
  ~Call() override;

  // Waits for a client. `then` is not run if the server shuts down first.
  void Await(grpc::AsyncGenericService& service,
             grpc::ServerCompletionQueue& queue,
             std::function<void(const std::shared_ptr<Call>&)> then);

  // Authenticates the caller, unless `tokens` is null, and counts the stream.
  // The arguments must outlive the call.
  absl::Status Admit(const Tokens* tokens, const AccessRule& rule,
                     const Metrics::Method& metrics);

  // The only way to a request. It succeeds only if the caller may do what the
  // method's rule says of the request, and a write has no unknown field.
  // `request` must live until `then` has run.
  void Read(Message& request, std::function<void(const ReadResult&)> then);

  // After the reads have ended and before any write: gives OK if the caller
  // closed its side, and CANCELLED if the call was cut off.
  void ConfirmEnd(Done then);

  // `reply` is serialised before these return.
  void Write(const Message& reply, Done then);
  void Finish(const Message& reply);
  // Marks an error as a refusal (common/transport.h) by its code, so a failure
  // that may have changed something must be UNAVAILABLE.
  void Finish(const absl::Status& status);

  void StopReading() override;

  // Runs `hook` once the call is over, for whatever reason.
  void WhenOver(std::function<void()> hook);
  bool over() const { return over_; }

  // Keeps one object for as long as the call lives.
  template <typename T>
  T& Own(std::unique_ptr<T> object) {
    T& reference = *object;
    owned_ = std::move(object);
    return reference;
  }

  // Such as "/oco.v1.LearnerService/Decide".
  const std::string& path() const { return context_.method(); }
  const Grant& grant() const { return grant_; }
  const Metrics::Method& metrics() const { return *metrics_; }
  std::chrono::system_clock::time_point deadline() const {
    return context_.deadline();
  }

 private:
  void OnOver();
  void OnRead(Message& request, bool ok);
  absl::Status Decode(Message& request, int64_t bytes);
  absl::Status Parse(Message& request);
  absl::Status Encode(const Message& reply, grpc::ByteBuffer& bytes);
  std::function<void(const ReadResult&)> TakeReader();

  // First, so that the server waits until the other members are gone.
  CallRegistry::Entry entry_;
  const Limits& limits_;
  const Metrics::Method* metrics_;
  const AccessRule* rule_ = nullptr;
  grpc::GenericServerContext context_;
  grpc::GenericServerAsyncReaderWriter stream_{&context_};
  grpc::ByteBuffer incoming_;
  bool first_request_ = true;
  Grant grant_;
  std::shared_ptr<void> owned_;
  Gauge::Share stream_share_;
  Gauge::Share unsent_share_;
  std::atomic<bool> over_ = false;

  Mutex mutex_;
  std::function<void(const ReadResult&)> reader_ OCO_GUARDED_BY(mutex_);
  std::function<void()> when_over_ OCO_GUARDED_BY(mutex_);
};

}  // namespace oco::service
