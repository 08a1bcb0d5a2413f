#include "server/host/runtime/time_slicer.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "common/errors.h"

namespace oco::host {
namespace {

// These are round numbers, not tuned. With them a job that is admitted starts
// within 16 slices, or about three seconds.
constexpr int64_t kWaitingPerRunning = 16;
constexpr std::chrono::milliseconds kSlice{200};
constexpr int64_t kMostRunning = 1024;

}  // namespace

TimeSlicer::TimeSlicer(int64_t at_once)
    : most_admitted_(std::clamp<int64_t>(at_once, 0, kMostRunning) *
                     (1 + kWaitingPerRunning)),
      running_(at_once),
      threads_(most_admitted_, Executor::Priority::kLow) {}

void TimeSlicer::Post(Job job) {
  if (absl::Status refusal =
          CheckLimit("the number of solves and backtests, running or waiting,",
                     ++count_, most_admitted_, "17 times --max-solves");
      !refusal.ok()) {
    --count_;
    job.done(std::move(refusal));
    return;
  }
  threads_.Post([this, job = std::move(job)] {
    absl::Status status = RunInSlices(job);
    --count_;
    job.done(std::move(status));
  });
}

absl::Status TimeSlicer::RunInSlices(const Job& job) {
  using Clock = std::chrono::steady_clock;
  bool has_slice = running_.Acquire(job.give_up);
  if (!has_slice) return job.run_instead();
  Clock::time_point slice_start = Clock::now();
  absl::Status status = job.run([&] {
    if (!has_slice || job.give_up()) return true;
    if (Clock::now() - slice_start >= kSlice && running_.has_waiters()) {
      running_.Release();
      has_slice = running_.Acquire(job.give_up);
      slice_start = Clock::now();
    }
    return !has_slice;
  });
  if (has_slice) running_.Release();
  return status;
}

}  // namespace oco::host
