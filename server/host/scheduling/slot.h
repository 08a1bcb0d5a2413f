// Runs one learner's calls in order, and answers each once all that it saw is
// durable.
#pragma once

#include <atomic>
#include <cstdint>
#include <list>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "server/host/runtime/environment.h"
#include "server/host/runtime/listeners.h"
#include "server/host/scheduling/operation.h"

namespace oco::host {

// A call passes from the inbox to the queue, runs, is pending until the next
// write begins, is in flight with that write, and ends. One write is in flight
// at a time, and the calls behind it run meanwhile. Reads and refusals take the
// same path, so none shows what is not synced.
//
// No thread belongs to a slot. Whoever finds it idle drives it, as far as the
// steps are cheap, and hands it to a worker for the rest. Thread-safe.
class Slot final : public Evictable {
 public:
  Slot(Environment& env, std::string id) : env_(env), id_(std::move(id)) {}

  void Submit(Call call);

  std::shared_ptr<void> TryEvict() override;

  const std::string& id() const { return id_; }
  // Notified after each write.
  Listeners& listeners() { return listeners_; }

 private:
  using Calls = std::list<Call>;

  // Becomes the driver, unless there is one.
  void Wake(std::unique_lock<std::mutex> lock);
  void Drive(bool on_worker);
  // False, with nothing done, when the step needs a worker and has none.
  bool Step(bool on_worker);
  bool CanRun() const;
  bool CanFlush() const;
  bool NeedsStore(const Call& call) const;
  bool IsCheap(const Call& call) const;
  void RunNext();
  absl::Status Run(Call& call);
  void End(Calls& calls);

  // The steps that involve the store, in slot_store.cc.
  void Load();
  absl::Status Delete(const Call& call);
  bool Flush(bool on_worker);
  void Settle(const absl::Status& outcome);
  void Recall(const absl::Status& outcome);
  // Puts calls that have run back at the front of the queue.
  void Rewind(Calls& calls);
  void Unload();
  // Whether the store may hold something newer than `durable_`.
  bool InDoubt() const;

  bool clean() const { return pending_.empty() && flight_.empty(); }
  store::Head head() const {
    return learner_ == nullptr ? store::Head() : learner_->head();
  }
  std::shared_ptr<Slot> self() {
    return std::static_pointer_cast<Slot>(shared_from_this());
  }

  Environment& env_;
  const std::string id_;
  std::atomic<int64_t> queued_bytes_ = 0;
  Listeners listeners_;

  std::mutex mutex_;
  Calls inbox_;
  std::optional<absl::Status> outcome_;  // of the write in flight
  bool driven_ = false;

  // The rest is the driver's, or with no driver the mutex's.
  Calls queue_;
  Calls pending_;
  Calls flight_;
  int64_t pending_bytes_ = 0;  // of requests and replies

  bool loaded_ = false;
  bool must_look_ = false;  // calls were rewound to see the store afresh
  std::unique_ptr<HostedLearner> learner_;  // null when loaded: there is none
  store::Head durable_;                     // the latest known to be stored
  store::Head sent_;                        // what the write in flight leaves
  bool sent_snapshot_ = false;
  bool snapshots_refused_ = false;

  int64_t epoch_ = 0;   // of the store's health, when it was last read
  int lost_races_ = 0;  // in a row
  // Above zero, another replica has written lately, so that looking before a
  // change is cheaper than losing the race.
  int wariness_ = 0;
};

}  // namespace oco::host
