// The memory budget, which is kept by evicting the least recently used
// learners.
#pragma once

#include <atomic>
#include <cstdint>
#include <list>
#include <memory>
#include <optional>

#include "absl/status/status.h"
#include "common/mutex.h"
#include "server/store/store.h"

namespace oco::host {

// Holds memory that it can give up and load again.
class Evictable : public std::enable_shared_from_this<Evictable> {
 public:
  virtual ~Evictable() = default;

  // Hands over what it holds, for the caller to free, or null when it is busy.
  // Called under MemoryBudget's lock.
  virtual std::shared_ptr<void> TryEvict() = 0;

 private:
  friend class MemoryBudget;
  // Its place in MemoryBudget::holders_, guarded by the same mutex.
  std::optional<std::list<std::shared_ptr<Evictable>>::iterator> place_;
};

// Thread-safe.
class MemoryBudget {
 public:
  // Whether to wait some milliseconds before refusing, in case a busy learner
  // becomes idle and can be evicted.
  enum class Wait { kNo, kBriefly };

  // A share of the budget, returned on destruction. Not thread-safe.
  class Lease {
   public:
    explicit Lease(MemoryBudget& memory) : memory_(&memory) {}
    Lease(Lease&& other) noexcept;
    ~Lease() { Set(0); }

    // Before allocating: makes the share `bytes`, or leaves it and refuses.
    absl::Status Reserve(int64_t bytes, Wait wait);
    // For memory that is already held.
    void Set(int64_t bytes);

   private:
    MemoryBudget* memory_;
    int64_t bytes_ = 0;
  };

  MemoryBudget(int64_t limit, int64_t most_holders, const store::Store& store)
      : limit_(limit), most_holders_(most_holders), store_(store) {}

  // Keeps `holder` alive, and marks it as the most recently used. If that makes
  // too many holders, others are evicted.
  void Touch(Evictable& holder);
  void Forget(Evictable& holder);
  // For shutting down: no holder may be in use.
  void ForgetAll();

  int64_t used() const { return leased_ + store_.resident_bytes(); }
  int64_t holders() const;
  int64_t evictions() const { return evictions_; }

 private:
  // Evicts until the budget is kept. False if it cannot be.
  bool Trim(Wait wait);
  bool EvictOne();

  const int64_t limit_;
  const int64_t most_holders_;
  const store::Store& store_;
  std::atomic<int64_t> leased_ = 0;
  std::atomic<int64_t> evictions_ = 0;

  mutable Mutex mutex_;
  // The least recently used comes first.
  std::list<std::shared_ptr<Evictable>> holders_ OCO_GUARDED_BY(mutex_);
};

}  // namespace oco::host
