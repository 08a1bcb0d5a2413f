// A pipelined stream of rounds, each applied exactly once.
#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "oco/v1/requests.pb.h"

namespace oco::client {

class Connection;

struct PlayOptions {
  // To resume after this process has died, name the writer, and start at
  // Learner::Get(writer_id).writer().sequence() + 1. Empty: a new writer.
  std::string writer_id;
  int64_t first_sequence = 1;

  // The window: Send waits while this many requests are unanswered, or while
  // their per-round figures would take more than `max_reply_bytes`. One request
  // is always let through. For repeats, the server keeps a learner's last 4,096
  // replies and 4 MiB of their figures: all its writers must fit within that.
  int max_in_flight = 32;
  int64_t max_reply_bytes = int64_t{2} << 20;
};

// Made by Learner::Play. When the connection or the server fails, the stream
// reconnects and sends again what was not answered.
//
// Any other failure ends the stream: Receive returns the replies before the
// failed request, and then its status for ever. No later request is applied.
//
// It starts no thread, and moves data only during its calls. Not thread-safe.
class PlayStream {
 public:
  PlayStream(PlayStream&&) noexcept;
  PlayStream& operator=(PlayStream&&) noexcept;
  // Abandons unanswered requests: some first ones of them may be applied.
  ~PlayStream();

  // Fills in the request's learner, writer and sequence, and sends it. Replies
  // that arrive meanwhile are kept for Receive, so Send alone cannot deadlock.
  absl::Status Send(v1::RevealRequest request);

  // Waits for the reply to the oldest request not yet received.
  // FAILED_PRECONDITION when there is none.
  absl::StatusOr<v1::RevealResponse> Receive();

  // Send and then Receive, for lock step.
  absl::StatusOr<v1::RevealResponse> Reveal(v1::RevealRequest request);

  // The requests sent whose replies Receive has not returned.
  int64_t pending() const;
  // How many of those replies are here, so that Receive would not wait.
  int64_t ready() const;

 private:
  friend class Learner;
  class Impl;

  PlayStream(std::shared_ptr<const Connection> connection,
             const v1::Learner& learner, const PlayOptions& options);

  std::unique_ptr<Impl> impl_;
};

}  // namespace oco::client
