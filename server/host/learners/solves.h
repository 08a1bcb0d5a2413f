// GetRegret: copies what the solver needs of a learner, and solves in the
// background while the learner plays on.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>

#include "server/host/scheduling/slot_table.h"

namespace oco::host {

// Thread-safe.
class Solves {
 public:
  explicit Solves(SlotTable& slots) : slots_(slots), env_(slots.env()) {}

  void Start(const v1::GetRegretRequest& request, Cancellation cancellation,
             v1::RegretReport& reply, Done done);

 private:
  struct Job;

  // Takes over a job that has its view.
  void Schedule(const std::shared_ptr<Job>& job);
  absl::Status Solve(Job& job, const TimeSlicer::ShouldStop& should_stop);
  // Sets aside what it can for a cache of the hindsight data.
  int64_t GrantCache(const Job& job, MemoryBudget::Lease& lease);

  SlotTable& slots_;
  Environment& env_;
  std::atomic<int64_t> cache_bytes_ = 0;  // of all solves
};

}  // namespace oco::host
