// The memory budget, which is kept by evicting the longest idle learners.
#pragma once

#include <atomic>
#include <cstdint>
#include <list>
#include <memory>
#include <mutex>
#include <optional>

#include "absl/status/status.h"
#include "server/store/store.h"

namespace oco::host {

// Holds memory that it can give up and load again.
class Evictable : public std::enable_shared_from_this<Evictable> {
 public:
  virtual ~Evictable() = default;

  // Hands over what it holds, for the caller to free, or null when it is busy.
  // Called under Memory's lock.
  virtual std::shared_ptr<void> TryEvict() = 0;

 private:
  friend class Memory;
  std::optional<std::list<std::shared_ptr<Evictable>>::iterator> place_;
};

// Thread-safe.
class Memory {
 public:
  // Whether a refusal may be put off for some milliseconds, in which a busy
  // learner may fall idle.
  enum class Wait { kNo, kBriefly };

  // A share of the budget, returned on destruction. Not thread-safe.
  class Lease {
   public:
    explicit Lease(Memory& memory) : memory_(&memory) {}
    Lease(Lease&& other) noexcept;
    ~Lease() { Set(0); }

    // Before allocating: makes the share `bytes`, or leaves it and refuses.
    absl::Status Reserve(int64_t bytes, Wait wait);
    // For memory that is already held.
    void Set(int64_t bytes);

   private:
    Memory* memory_;
    int64_t bytes_ = 0;
  };

  Memory(int64_t limit, int64_t most_holders, const store::Store& store)
      : limit_(limit), most_holders_(most_holders), store_(store) {}

  // Keeps `holder` alive, as the last to be evicted. Others leave if that makes
  // too many.
  void Touch(Evictable& holder);
  void Forget(Evictable& holder);
  // For shutting down: no holder may be in use.
  void ForgetAll() { holders_.clear(); }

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

  mutable std::mutex mutex_;
  std::list<std::shared_ptr<Evictable>> holders_;  // the longest idle first
};

}  // namespace oco::host
