// The retry policy of docs/protocol.md. The Python client's is retries.py, and
// tests/client/test_conformance.py holds the two together.
#pragma once

#include <grpcpp/grpcpp.h>

#include <chrono>
#include <optional>

#include "absl/status/status.h"

namespace oco::client {

using Deadline = std::chrono::system_clock::time_point;

// The longest pause between two attempts, or between two reconnections.
inline constexpr std::chrono::milliseconds kLongestPause{1000};

// Capped, so that milliseconds::max() means "for ever" and does not overflow.
Deadline FromNow(std::chrono::milliseconds span);

// How one attempt ended.
struct Outcome {
  // Every way in which gRPC or a proxy cuts a call short is UNAVAILABLE here.
  absl::Status status;
  // Whether the status is known to be a refusal: the server marked it so.
  bool marked = false;
};

// `context` is that of the call which ended with `status`.
Outcome ReadOutcome(const grpc::Status& status,
                    const grpc::ClientContext& context);

// Judges and paces the attempts of one call or stream. Not thread-safe.
class Retrier {
 public:
  Retrier(grpc::Channel& channel, std::chrono::milliseconds retry_for,
          Deadline deadline)
      : channel_(channel), retry_for_(retry_for), deadline_(deadline) {}

  // Whether to try again, which it says only after a pause. If not, the caller
  // reports `outcome.status`, which this may have changed to UNAVAILABLE.
  bool ShouldRetry(Outcome& outcome);

  // A reply came, so the next failure begins a new outage. `in_doubt` says
  // whether an earlier attempt may have applied the next request.
  void Answered(bool in_doubt = false);

  // Whether an attempt that got no answer may have applied the request.
  bool in_doubt() const { return in_doubt_; }

 private:
  bool Pause();

  grpc::Channel& channel_;
  std::chrono::milliseconds retry_for_;
  Deadline deadline_;
  std::optional<Deadline> give_up_;  // set during an outage
  std::chrono::milliseconds pause_{0};
  // The last attempt's code, if that looked like a refusal but had no mark.
  std::optional<absl::StatusCode> unconfirmed_;
  bool in_doubt_ = false;
};

}  // namespace oco::client
