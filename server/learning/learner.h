// One online learner: its decision, its ledgers and its open tickets.
#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "oco/stored/v1/learner_state.pb.h"
#include "oco/v1/requests.pb.h"
#include "server/learning/checks/limits.h"
#include "server/learning/hindsight/hindsight.h"
#include "server/learning/state/rules.h"

namespace oco::learning {

class Game;
class Names;
class TicketBook;

// What an accepted request came to.
struct Receipt {
  // Coordinate updates done: replaying the request costs as much again.
  int64_t work = 0;
  // The losses fold into no sum of fixed size, so the hindsight solver must be
  // able to read them again.
  bool retain = false;
};

// A deterministic state machine: the same accepted calls, with the same times,
// give the same bits. A refused call changes nothing. It reads neither the
// learner's id nor any request's id. Times are milliseconds since 1970.
// Not thread-safe, not even its const methods.
class Learner {
 public:
  // Checks a spec, without allocating the learner, and returns about the bytes
  // that the learner would take.
  static absl::StatusOr<int64_t> Measure(const v1::LearnerSpec& spec,
                                         const Limits& limits);
  static absl::StatusOr<std::unique_ptr<Learner>> Create(
      const v1::LearnerSpec& spec, const Limits& limits = {},
      int rules = kLatestRules);
  // Refuses, and never trusts, a state that Save did not write.
  static absl::StatusOr<std::unique_ptr<Learner>> Restore(
      const stored::v1::LearnerState& state,
      const Limits& limits = Limits::None());
  ~Learner();

  stored::v1::LearnerState Save() const;

  // Starts to bring the learner into the CPU's cache. That pays when it has
  // been idle while thousands of others played.
  void Prefetch() const;

  // Charges and learns. First rewrites `request.losses` to stand alone: rows
  // and labels by name go by position, and a ticket's features are filled in.
  // Journal the rewritten request; replaying it gives the same state. Fills all
  // of `response` but `duplicate`.
  absl::StatusOr<Receipt> Reveal(v1::RevealRequest& request, int64_t now,
                                 const Limits& limits,
                                 v1::RevealResponse& response);

  // Refuses imported losses that a Receipt could not have asked to retain,
  // since a solve takes them on trust.
  absl::Status CheckRetained(const v1::Losses& losses) const;

  // Fills `next`, `regret` and `progress`, as for a duplicate.
  void Report(bool omit_weights, v1::RevealResponse& response) const;

  // Ignores `request.hold`.
  absl::StatusOr<v1::Decision> Decide(const v1::DecideRequest& request,
                                      const Limits& limits) const;

  // Decides and keeps the decision until `expiry`, under `request.ticket`,
  // which must be set.
  absl::StatusOr<v1::Decision> Hold(const v1::DecideRequest& request,
                                    int64_t now, int64_t expiry,
                                    const Limits& limits);
  absl::Status DropTicket(const std::string& name, int64_t now);
  v1::ListTicketsResponse ListTickets(const v1::ListTicketsRequest& request,
                                      int64_t now) const;

  absl::Status UpdateExperts(const v1::UpdateExpertsRequest& request,
                             const Limits& limits);

  const v1::LearnerSpec& spec() const;
  // The version of the rules that it was created with.
  int rules() const;
  v1::Regret regret() const;
  // Fills `spec`, `regret`, `experts`, `tickets` and `latest_loss`.
  void Describe(int64_t now, v1::Learner& description) const;
  v1::HistoryPoint Latest(bool omit_weights) const;
  v1::History History(bool omit_weights) const;
  absl::StatusOr<v1::Solution> Solution(v1::Solution::Output output,
                                        const Limits& limits) const;

  // Checks the request and copies what SolveHindsight needs, in O(state).
  absl::StatusOr<HindsightView> ViewForHindsight(
      const v1::GetRegretRequest& request, const Limits& limits) const;

  // About the memory held now, tickets included. O(1).
  int64_t bytes() const;

 private:
  explicit Learner(std::unique_ptr<Game> game);

  // Plays on with a copy of the game that has more experts or columns.
  void Adopt(std::unique_ptr<Game> larger);

  std::unique_ptr<Game> game_;
  std::unique_ptr<Names> names_;  // of the game's spec
  std::unique_ptr<TicketBook> tickets_;
  v1::PredictionLosses latest_loss_;  // without rows
};

}  // namespace oco::learning
