// Whether the store works, and which learners are known to be unreadable.
#pragma once

#include <atomic>
#include <cstdint>
#include <string>

#include "absl/container/flat_hash_map.h"
#include "absl/status/status.h"
#include "common/mutex.h"
#include "server/host/api/options.h"

namespace oco::host {

// Thread-safe.
class StoreHealth {
 public:
  explicit StoreHealth(const Hooks& hooks) : hooks_(hooks) {}

  // Takes the outcome of any call to the store. Only UNAVAILABLE counts: other
  // errors are one learner's.
  void Observe(const absl::Status& outcome);
  // Takes the outcome of a probe. Only a probe makes the store healthy again.
  void Probed(const absl::Status& outcome);
  absl::Status status() const;

  // Rises each time the store becomes healthy again. A write that seemed to
  // fail may appear then, so whatever was read in an earlier epoch may be
  // stale.
  int64_t epoch() const { return epoch_; }

  // Takes the outcome of reading or deleting a learner.
  void ObserveLearner(const std::string& id, const absl::Status& outcome);
  // Why the learner could not be read when that was last tried, or OK.
  absl::Status damage(const std::string& id) const;

 private:
  const Hooks& hooks_;
  std::atomic<int64_t> epoch_ = 0;

  mutable Mutex mutex_;
  absl::Status status_ OCO_GUARDED_BY(mutex_);
  absl::flat_hash_map<std::string, absl::Status> damaged_
      OCO_GUARDED_BY(mutex_);
};

}  // namespace oco::host
