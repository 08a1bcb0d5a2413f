// The decisions that a learner holds for late losses.
#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <set>
#include <string>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "oco/stored/v1/learner_state.pb.h"
#include "oco/v1/requests.pb.h"
#include "server/learning/checks/limits.h"

namespace oco::learning {

// Every ticket ends settled, dropped or expired, and is counted as such. An
// expired one gives up its memory at the next change to the book, and the
// latest of them stay listed. Times are milliseconds since 1970.
class TicketBook {
 public:
  using Held = stored::v1::HeldDecision;
  enum class Ending { kSettled, kDropped };

  static constexpr size_t kListedExpired = 1000;

  // Whether a ticket of this name can be opened.
  absl::Status CheckRoom(const std::string& name, int64_t now,
                         const Limits& limits) const;
  // CheckRoom has passed.
  void Open(Held held, int64_t now);

  // FAILED_PRECONDITION unless the ticket is open.
  absl::StatusOr<const Held*> Find(const std::string& name, int64_t now) const;
  // Find has passed.
  void Close(const std::string& name, Ending ending, int64_t now);

  // Applies `change` to every open ticket, when the learner has grown.
  void ChangeAll(absl::FunctionRef<void(Held&)> change);

  bool used() const { return !open_.empty() || counts_.ByteSizeLong() > 0; }
  v1::TicketCounts Count(int64_t now) const;
  v1::ListTicketsResponse List(const v1::ListTicketsRequest& request,
                               int64_t now) const;
  int64_t bytes() const { return bytes_; }

  void Save(stored::v1::LearnerState& out) const;
  // The caller has checked each held decision against the learner.
  absl::Status Load(const stored::v1::LearnerState& in);

 private:
  int64_t CountOverdue(int64_t now) const;
  void Insert(Held held);
  v1::Ticket Erase(const std::string& name);
  void Expire(int64_t now);

  std::map<std::string, Held> open_;
  std::set<std::pair<int64_t, std::string>> by_expiry_;
  std::deque<v1::Ticket> expired_;  // oldest first
  v1::TicketCounts counts_;         // of those no longer in `open_`
  int64_t bytes_ = 0;
};

}  // namespace oco::learning
