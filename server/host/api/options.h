// How a host is set up, and what it tells its owner.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <limits>
#include <string>

#include "absl/status/status.h"
#include "server/forecasting/limits.h"
#include "server/learning/checks/limits.h"

namespace oco::host {

// Called on any thread. They must be quick, and must not call the host.
struct Hooks {
  // After each commit, with its duration and the learners that shared it.
  std::function<void(double seconds, int learners)> on_commit;
  // When the store stops working, with the cause, and with OK when it heals.
  std::function<void(const absl::Status&)> on_health;
  // Something for the log, such as a damaged learner.
  std::function<void(const std::string&)> on_warning;
};

struct Options {
  // Each of these is a server flag of the same name, such as --max-learners.
  learning::Limits limits;
  int64_t max_table_bytes = forecasting::Limits().max_table_bytes;
  int64_t max_models = forecasting::Limits().max_models;
  // Learners and forecasters together, as in the next two.
  int64_t max_learners = 1'000'000;
  // Learners in memory. Beyond it the least recently used are evicted, and no
  // request is refused.
  int64_t max_live_learners = 200'000;
  // Live learners, imports, exports, tables, and the data of a store in memory.
  int64_t max_memory_bytes = int64_t{4} << 30;
  // Requests that have been taken and not yet answered. One learner may have
  // half of it.
  int64_t max_queued_bytes = int64_t{1} << 30;
  // Hindsight data per learner. Past it the learner plays on.
  int64_t max_retained_bytes = int64_t{1} << 30;
  // Solves and backtests running at once. Sixteen times as many may wait for a
  // time slice.
  int64_t max_solves = 2;
  int64_t ticket_lifetime_seconds = int64_t{30} * 24 * 3600;

  // The rest are not flags.
  Hooks hooks;
  // Milliseconds since 1970. Unset: the system's clock.
  std::function<int64_t()> clock;
  // How often a shared store is polled for watchers. A failing or shared store
  // is probed every fourth time.
  std::chrono::milliseconds poll_interval{250};
  // A journal this long gets a snapshot, whatever that costs. For tests.
  int64_t snapshot_entries = std::numeric_limits<int64_t>::max();
};

struct Stats {
  // Since the host started.
  int64_t rounds = 0;     // charged and durable
  int64_t forecasts = 0;  // blended by forecasters, and durable
  int64_t backtests = 0;
  int64_t duplicates = 0;
  int64_t loads = 0;
  int64_t evictions = 0;
  int64_t snapshots = 0;
  int64_t conflicts = 0;  // races lost to another replica
  int64_t failed_writes = 0;
  // Now.
  int64_t learners = 0;       // in the store
  int64_t live_learners = 0;  // in memory
  int64_t memory_bytes = 0;
  int64_t queued_requests = 0;
  int64_t queued_bytes = 0;
  int64_t solves = 0;  // and backtests, running or waiting
};

}  // namespace oco::host
