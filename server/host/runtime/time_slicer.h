// Runs long computations that change nothing, hindsight solves and backtests,
// on threads of low priority. A few run at once, and share the time in slices,
// so that a short job need not wait for a long one to end.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>

#include "absl/status/status.h"
#include "server/host/api/streams.h"
#include "server/host/runtime/executor.h"
#include "server/host/runtime/fair_semaphore.h"

namespace oco::host {

// Thread-safe.
class TimeSlicer {
 public:
  using ShouldStop = std::function<bool()>;

  struct Job {
    // Whether the caller has stopped waiting.
    ShouldStop give_up;
    // Must call its argument often, and return soon after it says true. That
    // call is also where the job pauses for others.
    std::function<absl::Status(const ShouldStop&)> run;
    // Runs instead if the job gives up before its first slice.
    std::function<absl::Status()> run_instead;
    Done done;
  };

  explicit TimeSlicer(int64_t at_once);

  // Ends the job with RESOURCE_EXHAUSTED if too many wait already.
  void Post(Job job);

  void Drain() { threads_.Drain(); }
  // The jobs that run or wait.
  int64_t count() const { return count_; }

 private:
  absl::Status RunInSlices(const Job& job);

  const int64_t most_admitted_;
  std::atomic<int64_t> count_ = 0;
  FairSemaphore running_;
  // Each job has a thread, so that it can give up waiting by itself.
  Executor threads_;
};

}  // namespace oco::host
