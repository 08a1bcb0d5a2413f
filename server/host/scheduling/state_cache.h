// One slot's copy of what the store holds under its id: how it is loaded, how
// its changes become writes, and what a failed write does to it.
#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "server/host/durability/durable_state.h"

namespace oco::host {

// Not thread-safe.
class StateCache {
 public:
  StateCache(Environment& env, std::string id, RestoreMachine restore)
      : env_(env), id_(std::move(id)), restore_(restore) {}

  // Reads the store, and catches up with it. Blocks. Nothing may be unwritten.
  absl::Status Load();
  // The second half of Load, for a caller that has read the store itself, from
  // known() on. `epoch` is that of the store's health before the read.
  absl::Status CatchUp(int64_t epoch, absl::StatusOr<store::Stored> stored);
  // Makes the next write a deletion, even of a state that cannot be loaded.
  // Blocks.
  absl::Status Delete(absl::string_view wanted_uid);
  // Gives up the state, so that it must be loaded again.
  std::unique_ptr<DurableState> Unload();
  // Keeps the state, but asks for a Load before it is used again.
  void RequestRefresh() { refresh_requested_ = true; }

  // Takes all that has changed. If the write's status is not OK, it cannot be
  // made. Either way one of the next two must follow.
  store::Write BeginWrite();
  void WriteSucceeded();
  // Unloads. Returns OK if the write was certainly not applied and another try
  // may do better, and otherwise the error for the operations that it held.
  absl::Status WriteFailed(const absl::Status& outcome);

  const std::string& id() const { return id_; }
  store::Head known() const { return loaded_ ? durable_ : store::Head(); }
  // Null when it is not loaded, or when the store holds nothing.
  std::unique_ptr<DurableState>& state() { return state_; }
  bool needs_load() const { return !loaded_ || refresh_requested_; }
  // Whether the state is ahead of the store.
  bool dirty() const { return loaded_ && head() != durable_; }
  // Whether the next write would hold a snapshot.
  bool snapshot_due() const;
  // Whether the store may have moved on since it was read.
  bool may_be_stale() const {
    return env_.traits.shared || epoch_ != env_.health.epoch();
  }
  // Whether another replica has written lately, so that refreshing before a
  // change is cheaper than losing the race.
  bool contended() const { return refreshes_left_ > 0; }

 private:
  const store::Head& head() const;

  Environment& env_;
  const std::string id_;
  const RestoreMachine restore_;

  std::unique_ptr<DurableState> state_;
  store::Head durable_;  // the latest known to be stored
  store::Head sent_;     // what the write in flight leaves
  int64_t epoch_ = 0;    // of the store's health, when the store was last read
  int lost_races_ = 0;   // in a row
  int refreshes_left_ = 0;
  bool loaded_ = false;
  bool refresh_requested_ = false;
  bool sent_snapshot_ = false;
  bool snapshots_refused_ = false;  // the store found one too large
};

}  // namespace oco::host
