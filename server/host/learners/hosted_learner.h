// Takes new requests for a learner: it recognises repeats, checks the server's
// limits, applies the change and journals it. A refused request changes
// nothing.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "common/status_macros.h"
#include "server/host/durability/durable_state.h"
#include "server/host/durability/format.h"
#include "server/host/learners/learner_machine.h"

namespace oco::host {

// A view of a DurableState that holds a learner, for the length of an
// operation.
class HostedLearner {
 public:
  static StateOrError Create(Environment& env, const std::string& id,
                             const v1::LearnerSpec& spec);
  // FAILED_PRECONDITION if `state` holds another kind of machine.
  static absl::StatusOr<HostedLearner> Of(DurableState& state);

  // Leaves `request` as it was. With `fleet`, these two keep a receipt for that
  // request, which the caller has found to be new.
  // `begun` may come from BeginEntry.
  absl::Status Reveal(v1::RevealRequest& request, v1::RevealResponse& reply,
                      const stored::v1::FleetRequest* fleet = nullptr,
                      std::optional<RecordWriter> begun = std::nullopt);
  absl::Status Hold(const v1::DecideRequest& request, v1::Decision& reply,
                    const stored::v1::FleetRequest* fleet = nullptr);
  absl::Status DropTicket(const v1::DropTicketRequest& request);
  absl::Status UpdateExperts(const v1::UpdateExpertsRequest& request);

  DurableState& state() const { return state_; }
  LearnerMachine& machine() const { return machine_; }
  const learning::Learner& learner() const { return machine_.learner(); }
  int64_t rounds() const { return machine_.summary().rounds(); }

 private:
  HostedLearner(DurableState& state, LearnerMachine& machine)
      : env_(state.env()),
        state_(state),
        machine_(machine),
        first_dimension_(machine.dimension()) {}

  // The answer to an earlier copy of the request, or null.
  absl::StatusOr<const Answer*> Recognize(const v1::RevealRequest& request,
                                          uint64_t fingerprint);
  absl::Status CheckExpectedRound(const v1::RevealRequest& request) const;
  bool MayRetain(int64_t bytes) const;
  // Applies and journals any change but a Reveal, unless it is a repeat.
  // Returns the decision if it is a hold.
  absl::StatusOr<v1::Decision> Change(stored::v1::Entry& entry,
                                      const std::string& request_id);

  Environment& env_;
  DurableState& state_;
  LearnerMachine& machine_;
  // A spec changes only by growing, as experts join or features are named.
  int64_t first_dimension_;
};

// A writer's id and its sequence number come together or not at all.
absl::Status CheckWriter(const std::string& writer_id, int64_t sequence,
                         const learning::Limits& limits);

// Encodes the losses of a request, as the start of its journal entry.
RecordWriter BeginEntry(const v1::RevealRequest& request);

// Turns a function of a HostedLearner into an Operation's `run`.
template <typename Run>
auto OnLearner(Run run) {
  return [run](std::unique_ptr<DurableState>& state) -> absl::Status {
    OCO_ASSIGN_OR_RETURN(HostedLearner hosted, HostedLearner::Of(*state));
    return run(hosted);
  };
}

}  // namespace oco::host
