// What a learner remembers of fleets' requests, so that each counts once.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "oco/stored/v1/journal.pb.h"

namespace oco::host {

using stored::v1::FleetReceipt;

// A million learners cannot each keep a window of answers, as they do for their
// own requests. But a fleet's writer has one request under way at a time, so it
// is enough to keep the latest receipt of each writer.
//
// Deterministic, so that replaying a journal rebuilds it. Not thread-safe.
class FleetReceipts {
 public:
  struct Arrays {
    std::span<const double> predictions;
    std::span<const double> costs;
    std::span<const double> weights;
  };

  // A writer is forgotten once it has been silent for an hour, unless it is
  // among the latest 16. So a job that picks a new writer for each run does not
  // make every learner grow. These are round numbers, which docs/storage.md
  // promises.
  static constexpr int64_t kKeptMilliseconds = 3'600'000;
  static constexpr size_t kAlwaysKept = 16;
  static constexpr size_t kMostKept = 4096;
  // Beyond this the oldest receipts lose their arrays. The newest never does.
  static constexpr int64_t kMostArrayBytes = int64_t{4} << 20;

  // The receipt of an earlier copy of `request`, or null if it is new. An error
  // if its writer has gone on, or used its number for something else.
  absl::StatusOr<const FleetReceipt*> Find(
      const stored::v1::FleetRequest& request) const;

  // Replaces the receipt of the same writer.
  void Add(const stored::v1::FleetRequest& request, int64_t time_ms,
           const Arrays& arrays);

  void Restore(const FleetReceipt& saved);

  const std::vector<FleetReceipt>& receipts() const { return receipts_; }
  int64_t bytes() const {
    return receipts_.capacity() * sizeof(FleetReceipt) + array_bytes_;
  }

 private:
  // Makes room for one more receipt at `time_ms`.
  void ForgetOld(int64_t time_ms);

  std::vector<FleetReceipt> receipts_;  // oldest first
  int64_t array_bytes_ = 0;
};

}  // namespace oco::host
