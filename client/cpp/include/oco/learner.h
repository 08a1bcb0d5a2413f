// One learner on a server.
#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <ostream>
#include <string>

#include "absl/status/statusor.h"
#include "oco/play_stream.h"
#include "oco/v1/requests.pb.h"

namespace oco::client {

// A handle from Client::Create, Open or Import. It keeps the connection alive,
// and is cheap to copy. Thread-safe.
//
// The handle fills in `learner_id` and `learner_uid`, so once its learner is
// deleted every call is NOT_FOUND, even if another takes the id. It also makes
// whatever a safe retry needs, unless the request has its own `request_id` or
// `writer_id`.
class Learner {
 public:
  const std::string& id() const { return info().learner_id(); }
  // The learner as it was when this handle was made.
  const v1::Learner& info() const;

  // The learner now. With `writer_id`, also how far that writer has come.
  absl::StatusOr<v1::Learner> Get(const std::string& writer_id = "") const;
  absl::StatusOr<v1::Learner> Get(v1::GetLearnerRequest request) const;

  absl::StatusOr<v1::Decision> Decide(v1::DecideRequest request = {}) const;
  absl::StatusOr<v1::RevealResponse> Reveal(v1::RevealRequest request) const;
  // Reveal as a stream: faster in lock step, and requests may be sent ahead.
  PlayStream Play(const PlayOptions& options = {}) const;

  // A solve that runs out of time reports a wider interval. A `time_limit` of
  // zero stands for ClientOptions::timeout.
  absl::StatusOr<v1::RegretReport> GetRegret(
      v1::GetRegretRequest request = {},
      std::chrono::milliseconds time_limit = {}) const;
  absl::StatusOr<v1::Solution> GetSolution(
      v1::GetSolutionRequest request = {}) const;
  absl::StatusOr<v1::History> GetHistory(
      v1::GetHistoryRequest request = {}) const;
  // Passes the learner's present point to `on_point`, and another whenever it
  // has played, until `on_point` returns false. After a reconnection the
  // present point comes again.
  absl::Status Watch(
      const std::function<bool(const v1::HistoryPoint&)>& on_point,
      v1::WatchRequest request = {}) const;

  absl::StatusOr<v1::Learner> UpdateExperts(
      v1::UpdateExpertsRequest request) const;
  // One page of tickets.
  absl::StatusOr<v1::ListTicketsResponse> ListTickets(
      v1::ListTicketsRequest request = {}) const;
  absl::Status DropTicket(v1::DropTicketRequest request) const;

  // Writes a consistent copy. Retried only until the first byte is written;
  // after a failure, discard what `out` holds.
  absl::Status Export(std::ostream& out) const;

  absl::Status Delete() const;

 private:
  friend class Client;
  struct State;

  Learner(std::shared_ptr<const Connection> connection, v1::Learner info);

  std::shared_ptr<State> state_;
};

}  // namespace oco::client
