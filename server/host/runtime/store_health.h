// Whether the store works, and which learners are known to be unreadable.
#pragma once

#include <atomic>
#include <cstdint>
#include <mutex>
#include <string>

#include "absl/container/flat_hash_map.h"
#include "absl/status/status.h"
#include "server/host/api/options.h"

namespace oco::host {

// Thread-safe.
class Health {
 public:
  explicit Health(const Hooks& hooks) : hooks_(hooks) {}

  // Takes the outcome of any call to the store. Only UNAVAILABLE counts: other
  // errors are one learner's.
  void Observe(const absl::Status& outcome);
  // Takes the outcome of a probe, which alone can heal.
  void Probed(const absl::Status& outcome);
  absl::Status status() const;

  // Rises with each healing. A write that failed may surface as the store is
  // mended, so whatever was read in an earlier epoch must be checked.
  int64_t epoch() const { return epoch_; }

  // Takes the outcome of reading or deleting a learner.
  void ObserveLearner(const std::string& id, const absl::Status& outcome);
  // Why the learner could not be read when that was last tried, or OK.
  absl::Status damage(const std::string& id) const;

 private:
  const Hooks& hooks_;
  std::atomic<int64_t> epoch_ = 0;

  mutable std::mutex mutex_;
  absl::Status status_;
  absl::flat_hash_map<std::string, absl::Status> damaged_;
};

}  // namespace oco::host
