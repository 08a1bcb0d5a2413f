// The actor for one id. It runs that id's operations in order, and ends each
// once all that it saw is durable. docs/architecture.md draws its states.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "common/mutex.h"
#include "server/host/runtime/environment.h"
#include "server/host/runtime/listeners.h"
#include "server/host/scheduling/pipeline.h"
#include "server/host/scheduling/state_cache.h"

namespace oco::host {

// One write is in flight at a time, and later operations run meanwhile. Reads
// and refusals take the same path as changes, so none shows what is not synced.
//
// No thread belongs to a slot. A thread that gives an idle slot something to do
// becomes its driver. It takes the steps that are cheap, and then hands the
// slot to a worker for the rest. Thread-safe.
class Slot final : public Evictable {
 public:
  Slot(Environment& env, std::string id, RestoreMachine restore)
      : env_(env), cache_(env, std::move(id), restore) {}

  void Submit(Operation operation) OCO_EXCLUDES(mutex_);

  std::shared_ptr<void> TryEvict() override;

  const std::string& id() const { return cache_.id(); }
  // Notified after each write.
  Listeners& listeners() { return listeners_; }

 private:
  friend class Batch;

  // What slots leave to the Batch that drives them, to be done together.
  struct Deferred {
    std::vector<Committer::Waiting> writes;
    int64_t state_bytes = 0;  // of the slots with those writes
    // Whether slots may stop before a load. They are then still the batch's to
    // drive.
    bool takes_loads = false;
    std::vector<std::shared_ptr<Slot>> loads;
  };
  enum class Progress { kStepped, kNeedsWorker, kDeferred };

  // Adds the operation to the inbox. Returns whether the caller has become the
  // driver, and so must call Drive.
  bool Enqueue(Operation operation) OCO_EXCLUDES(mutex_);
  // Called by the committer.
  void Committed(absl::Status outcome) OCO_EXCLUDES(mutex_);

  // Only the driver calls the rest.
  void Drive(bool on_worker, Deferred* deferred = nullptr) OCO_EXCLUDES(mutex_);
  Progress Step(bool on_worker, Deferred* deferred);
  bool CanRun();
  bool NeedsStore(const Operation& operation) const;
  bool IsCheap(const Operation& operation);
  void RunNext();
  absl::Status Run(Operation& operation);
  Progress Flush(bool on_worker, Deferred* deferred);
  void FinishWrite(const absl::Status& outcome);
  void End(Pipeline::Operations operations);
  // Tells the memory budget whether there is a state to evict.
  void UpdateRecency();

  std::shared_ptr<Slot> self() {
    return std::static_pointer_cast<Slot>(shared_from_this());
  }

  Environment& env_;
  std::atomic<int64_t> queued_bytes_ = 0;
  Listeners listeners_;

  Mutex mutex_;
  Pipeline::Operations inbox_ OCO_GUARDED_BY(mutex_);
  // Of the write in flight, once it has ended.
  std::optional<absl::Status> outcome_ OCO_GUARDED_BY(mutex_);
  bool driven_ OCO_GUARDED_BY(mutex_) = false;

  // Only the thread that set `driven_` may touch these. While none has, hold
  // `mutex_`.
  Pipeline pipeline_;
  StateCache cache_;
};

}  // namespace oco::host
