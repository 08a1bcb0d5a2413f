// One attempt at the Play stream, driven by the calling thread.
#pragma once

#include <grpcpp/grpcpp.h>

#include <memory>
#include <optional>
#include <string>

#include "client/cpp/connection.h"

namespace oco::client {

// gRPC's own serialiser measures a large message twice, which costs more than
// writing it. The bytes can also be sent again without a copy.
absl::StatusOr<grpc::ByteBuffer> Serialize(const v1::RevealRequest& request);

// Reads while it writes, which the blocking API cannot do on one thread: a
// blocked write would wait for ever on a server whose replies go unread.
// Not thread-safe.
class PlayCall {
 public:
  PlayCall(const Connection& connection, const std::string& learner_id);
  ~PlayCall();  // Cancels the call.

  // Whether the last write is done, and the call can take another.
  bool writable() const { return writable_; }
  void Write(const grpc::ByteBuffer& request);

  // Waits for one event, and returns the reply if that was the event.
  std::optional<v1::RevealResponse> Poll();

  // Once the call has ended: why. Never OK, since only the client ends it well.
  const std::optional<Outcome>& failure() const { return failure_; }

 private:
  grpc::ClientContext context_;
  grpc::CompletionQueue queue_;
  std::unique_ptr<
      grpc::ClientAsyncReaderWriter<grpc::ByteBuffer, v1::RevealResponse>>
      stream_;

  // Each operation's tag is the address of what it fills in.
  bool writable_ = false;
  v1::RevealResponse reply_;
  grpc::Status status_;

  bool reading_ = false;
  std::optional<Outcome> failure_;
};

}  // namespace oco::client
