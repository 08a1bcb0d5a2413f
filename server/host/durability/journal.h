// What a state machine in memory knows of its journal: the head, the entries
// that wait to be written, the retained entries, and when a snapshot is due.
#pragma once

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "oco/stored/v1/journal.pb.h"
#include "server/store/store.h"

namespace oco::host {

// Not thread-safe.
class Journal {
 public:
  // Starts from a snapshot of `snapshot_bytes` at `head`.
  Journal(store::Head head, stored::v1::Retention retention,
          int64_t snapshot_bytes)
      : head_(std::move(head)),
        retention_(std::move(retention)),
        snapshot_bytes_(snapshot_bytes) {}

  // Moves the head past a new entry, sealed at next_position().
  void Append(std::string record, bool retained);
  // Moves the head past an entry that is stored already.
  void Advance(int64_t record_bytes, bool retained);
  // Counts coordinate updates that a replay would repeat.
  void AddWork(int64_t work) { work_ += work; }
  // Notes a round whose losses a solve would need, and that were not retained.
  void NoteLostRound(int64_t round);

  std::vector<store::Entry> TakeUnwritten() {
    return std::exchange(unwritten_, {});
  }

  // Whether a replay would cost a few times more than a snapshot. So snapshots
  // add a bounded share to the cost of play, and a restart's cost is bounded
  // too.
  bool snapshot_due(int64_t machine_bytes) const;
  void Truncate(int64_t snapshot_bytes);

  const store::Head& head() const { return head_; }
  int64_t length() const { return length_; }
  int64_t next_position() const { return head_.position + 1; }
  const stored::v1::Retention& retention() const { return retention_; }

 private:
  store::Head head_;
  stored::v1::Retention retention_;
  std::vector<store::Entry> unwritten_;

  int64_t snapshot_bytes_;
  // Since the snapshot.
  int64_t length_ = 0;
  int64_t bytes_ = 0;
  int64_t work_ = 0;
};

}  // namespace oco::host
