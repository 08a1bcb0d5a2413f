// GetRegret: takes a view of a learner, and solves on threads of low priority,
// while the learner plays on. A few run at a time, and long ones take turns.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>

#include "server/host/runtime/time_slicer.h"
#include "server/host/scheduling/slot_table.h"

namespace oco::host {

// Thread-safe.
class Solves {
 public:
  explicit Solves(Directory& directory);

  void Start(const v1::GetRegretRequest& request, Cancellation cancellation,
             v1::RegretReport& reply, Done done);

  void Drain() { threads_.Drain(); }
  int64_t count() const { return count_; }

 private:
  struct Job;

  // Takes over a job that has its view.
  void Schedule(const std::shared_ptr<Job>& job);
  absl::Status SolveInTurn(Job& job);
  // Like Job::ShouldStop, but first lets others go if the turn has been long.
  bool ShouldStopAfterTurn(Job& job);
  absl::Status Solve(Job& job);
  // Sets aside what it can for a cache of the hindsight data.
  int64_t GrantCache(const Job& job, Memory::Lease& lease);

  Directory& directory_;
  Environment& env_;
  const int64_t most_admitted_;
  std::atomic<int64_t> count_ = 0;
  std::atomic<int64_t> cache_bytes_ = 0;  // of all solves
  Turns turns_;
  // One for each solve, so that each can give up waiting by itself.
  Executor threads_;
};

}  // namespace oco::host
