// What all the learners of one host share.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>

#include "server/host/api/streams.h"
#include "server/host/runtime/committer.h"
#include "server/host/runtime/executor.h"
#include "server/host/runtime/memory_budget.h"
#include "server/host/runtime/store_health.h"
#include "server/host/runtime/time_slicer.h"

namespace oco::host {

// The fields of Stats that no other part counts.
struct Counters {
  std::atomic<int64_t> rounds = 0;
  std::atomic<int64_t> forecasts = 0;
  std::atomic<int64_t> backtests = 0;
  std::atomic<int64_t> duplicates = 0;
  std::atomic<int64_t> loads = 0;
  std::atomic<int64_t> snapshots = 0;
  std::atomic<int64_t> conflicts = 0;
  std::atomic<int64_t> failed_writes = 0;
  std::atomic<int64_t> learners = 0;  // with those being created
  std::atomic<int64_t> calls = 0;     // begun and not ended
  std::atomic<int64_t> queued_bytes = 0;
};

// Thread-safe.
struct Environment {
  Environment(store::Store& its_store, Options its_options);

  // Milliseconds since 1970.
  int64_t Now() const;

  // Counts a call as begun, whatever it returns, and its bytes as queued. An
  // error is the call's refusal.
  absl::Status Begin(int64_t bytes);
  // Ends a call that Begin counted.
  void End(int64_t bytes, const Done& done, absl::Status status);

  // Begins a call, does its work on a worker, which may block, and ends it.
  void Offload(int64_t bytes, std::function<absl::Status()> work, Done done);

  store::Store& store;
  const store::Traits traits;
  const Options options;
  Counters counters;
  std::atomic<bool> stopping = false;
  // Set by each attempt to create a learner, and cleared by counting them.
  std::atomic<bool> creating = false;
  StoreHealth health;
  MemoryBudget memory;
  // For whatever is too slow for a caller's thread.
  Executor workers;
  Committer committer;
  TimeSlicer background;
};

absl::Status StoppingError();

}  // namespace oco::host
