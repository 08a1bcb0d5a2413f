// The operations of one slot, in their three stages.
#pragma once

#include <cstdint>
#include <list>

#include "server/host/scheduling/operation.h"

namespace oco::host {

// An operation is queued until it runs. It is then pending until the next write
// begins, and in flight until that write ends. Operations never pass each
// other. Not thread-safe.
class Pipeline {
 public:
  using Operations = std::list<Operation>;

  // Moves `arrivals` to the end of the queue.
  void Enqueue(Operations& arrivals) { queue_.splice(queue_.end(), arrivals); }
  // The first in the queue, or null.
  Operation* next() { return queue_.empty() ? nullptr : &queue_.front(); }
  // Gives the queued operations the outcome of reading the store.
  void NoteLoad(const absl::Status& outcome);
  // Makes next() pending. Its reply holds `reply_bytes` until it ends.
  void NoteRun(absl::Status status, int64_t reply_bytes);

  // Puts the pending operations in flight.
  void BeginWrite();
  // These two hand over operations that are ready to end.
  Operations TakePending();
  Operations TakeInFlight();

  // Queues the pending operations again.
  void RewindPending();
  // Queues those in flight again too. Unless `refusal` is OK, all of them that
  // change something will fail with it.
  void RewindAll(const absl::Status& refusal);

  // Whether a pending operation has not seen the store since it arrived.
  bool has_unconfirmed() const;
  // Whether nothing that has run still waits for the store.
  bool clean() const { return pending_.empty() && in_flight_.empty(); }
  // Only one write is in flight at a time.
  bool can_flush() const { return !pending_.empty() && in_flight_.empty(); }
  // Of the pending requests and their replies.
  int64_t pending_bytes() const { return pending_bytes_; }

 private:
  Operations queue_;
  Operations pending_;
  Operations in_flight_;
  int64_t pending_bytes_ = 0;
};

}  // namespace oco::host
