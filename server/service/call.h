// One RPC. Every kind is served as a two-way stream of bytes, so that a caller
// is known before its request is read, and a request before it is parsed.
#pragma once

#include <google/protobuf/message.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/support/async_stream.h>

#include <atomic>
#include <chrono>
#include <functional>
#include <memory>
#include <mutex>
#include <utility>

#include "absl/status/status.h"
#include "server/service/access.h"
#include "server/service/metrics.h"
#include "server/service/options.h"
#include "server/service/traffic.h"

namespace oco::service {

// What a read brought.
struct Arrival {
  absl::Status status;   // Unless it is OK, the call must end with it.
  bool ended = false;    // The caller has no more to send.
  absl::Status unknown;  // As in WireScan.
  int64_t bytes = 0;
};

// Lives as long as anyone holds it or an operation is under way. One read and
// one write may be under way at once. Finish it once, and not during a write.
// Callbacks run on any thread, perhaps at once. Thread-safe.
class Call : public std::enable_shared_from_this<Call> {
 public:
  using Message = google::protobuf::Message;
  using Stream =
      grpc::ServerAsyncReaderWriter<grpc::ByteBuffer, grpc::ByteBuffer>;

  Call(Traffic& traffic, const Options& options, const Metrics::Method& method);
  ~Call();

  // Waits for a client: `request` must ask gRPC for one, with the given tag.
  // `then` is not run if the server shuts down first.
  void Await(
      const std::function<void(grpc::ServerContext&, Stream&, void*)>& request,
      std::function<void(const std::shared_ptr<Call>&)> then);

  // Authenticates the caller, unless `access` is null, and counts the stream.
  absl::Status Admit(const Access* access);

  // `request` must live until `then` has run.
  void Read(Message& request, std::function<void(const Arrival&)> then);
  // `reply` is serialised before these return.
  void Write(const Message& reply, std::function<void(absl::Status)> then);
  void Finish(const Message& reply);
  void Finish(const absl::Status& status);

  // Ends a read that is waiting, and every later one, with UNAVAILABLE.
  void StopReading();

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

  const Grant& grant() const { return grant_; }
  const Metrics::Method& metrics() const { return method_; }
  std::chrono::system_clock::time_point deadline() const {
    return context_.deadline();
  }

 private:
  void OnOver();
  void OnRead(Message& request, bool ok);
  Arrival Decode(Message& request);
  absl::Status Encode(const Message& reply, grpc::ByteBuffer& bytes);
  std::function<void(const Arrival&)> TakeReader();

  // First, so that the server waits until the other members are gone.
  Traffic::Presence presence_;
  const Options& options_;
  const Metrics::Method& method_;
  grpc::ServerContext context_;
  Stream stream_{&context_};
  grpc::ByteBuffer incoming_;
  Grant grant_;
  std::shared_ptr<void> owned_;
  Gauge::Share stream_share_;
  Gauge::Share unsent_share_;
  std::atomic<bool> over_ = false;

  std::mutex mutex_;  // guards the two below
  std::function<void(const Arrival&)> reader_;
  std::function<void()> when_over_;
};

}  // namespace oco::service
