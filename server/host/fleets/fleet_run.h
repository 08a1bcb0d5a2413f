// Takes one request to all the learners that it names, a batch at a time.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "server/host/fleets/fleet_reply.h"
#include "server/host/learners/hosted_learner.h"
#include "server/host/scheduling/slot_table.h"

namespace oco::host {

// What a request does to each of its learners.
struct FleetTask {
  const v1::Fleet& fleet;
  bool changes = false;
  // Unset: a repeat cannot be recognised.
  std::optional<stored::v1::FleetRequest> identity;
  // Applies some rows of the request to their learner, and fills the outcome's
  // arrays. It is called from many threads, and never for a repeat.
  std::function<absl::Status(HostedLearner&, RowIndices,
                             const stored::v1::FleetRequest* identity,
                             Outcome&)>
      apply;
};

// A few batches are under way at once, so that one is applied while another is
// committed. Each that ends starts the next, which bounds the memory in use.
class FleetRun : public std::enable_shared_from_this<FleetRun> {
 public:
  // Must be made and started on a worker.
  FleetRun(SlotTable& slots, FleetTask task, Cancellation cancellation,
           v1::FleetResponse& reply, Done done);

  void Start();

 private:
  // Each lane submits one batch after another, until none is left.
  struct Lane {
    FleetRun* run = nullptr;
    std::atomic<size_t> unfinished = 0;  // operations of its current batch
  };

  void Advance(Lane& lane);
  void SubmitBatch(Lane& lane, size_t begin, size_t end);
  void OperationEnded(Lane& lane);
  void End();

  absl::Status Run(size_t group, std::unique_ptr<DurableState>& state);
  StateOrError MakeAndApply(size_t group);
  absl::Status Apply(size_t group, DurableState& state);
  std::string IdOf(size_t group) const;

  SlotTable& slots_;
  Environment& env_;
  const FleetTask task_;
  const Cancellation cancellation_;
  v1::FleetResponse& reply_;
  const Done done_;
  const KeyGroups groups_;
  const uint64_t spec_fingerprint_;

  std::vector<Outcome> outcomes_;  // each belongs to its group's operation
  std::vector<Lane> lanes_;
  std::atomic<size_t> next_group_ = 0;
  std::atomic<size_t> lanes_left_;
  std::atomic<bool> abandoned_ = false;
  std::shared_ptr<FleetRun> self_;  // until the last lane ends
};

}  // namespace oco::host
