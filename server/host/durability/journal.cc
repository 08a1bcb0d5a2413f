#include "server/host/durability/journal.h"

#include <algorithm>

namespace oco::host {

void Journal::Append(std::string record, bool retained) {
  Advance(record.size(), retained);
  unwritten_.push_back({.position = head_.position,
                        .data = std::move(record),
                        .retained = retained});
}

void Journal::Advance(int64_t record_bytes, bool retained) {
  ++head_.position;
  ++length_;
  bytes_ += record_bytes;
  if (!retained) return;
  retention_.set_entries(retention_.entries() + 1);
  retention_.set_bytes(retention_.bytes() + record_bytes);
}

void Journal::NoteLostRound(int64_t round) {
  if (retention_.first_lost_round() == 0) {
    retention_.set_first_lost_round(round);
  }
}

bool Journal::snapshot_due(int64_t machine_bytes) const {
  // These figures are round numbers, not tuned. With the factor of 4, snapshots
  // add at most a quarter to the bytes written.
  constexpr int64_t kLeastBytes = int64_t{64} << 10;
  // A journal is loaded whole, so it may not outgrow a large snapshot by much.
  constexpr int64_t kLargestExcess = int64_t{64} << 20;
  constexpr int64_t kLeastWork = int64_t{1} << 26;  // some 0.1 s
  // Even a snapshot that is mostly zeros takes a pass over the learner.
  const int64_t cost = std::max(snapshot_bytes_, machine_bytes / 4);
  return bytes_ >=
             std::max(kLeastBytes, std::min(4 * cost, cost + kLargestExcess)) ||
         work_ >= std::max(kLeastWork, 64 * cost);
}

void Journal::Truncate(int64_t snapshot_bytes) {
  snapshot_bytes_ = snapshot_bytes;
  length_ = 0;
  bytes_ = 0;
  work_ = 0;
}

}  // namespace oco::host
