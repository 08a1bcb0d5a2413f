// GetRegret: takes a view of a learner, and solves on threads of low priority,
// a few at a time, while the learner plays on.
#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <memory>
#include <mutex>

#include "server/host/directory.h"

namespace oco::host {

// Thread-safe.
class Solves {
 public:
  explicit Solves(Directory& directory);

  void Start(const v1::GetRegretRequest& request, Patience patience,
             v1::RegretReport& reply, Done done);

  void Drain() { threads_.Drain(); }
  int64_t count() const { return count_; }

 private:
  struct Job;

  // Takes over a job that has its view.
  void Schedule(const std::shared_ptr<Job>& job);
  absl::Status SolveInTurn(Job& job);
  absl::Status Solve(Job& job);

  Directory& directory_;
  Environment& env_;
  const int64_t most_running_;
  const int64_t most_admitted_;
  std::atomic<int64_t> count_ = 0;

  std::mutex mutex_;
  std::condition_variable turn_ended_;
  int64_t running_ = 0;

  // One for each solve, so that each can give up waiting by itself.
  Executor threads_;
};

}  // namespace oco::host
