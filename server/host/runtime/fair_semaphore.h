// A counting semaphore that serves its waiters in the order that they came.
#pragma once

#include <cstdint>
#include <deque>
#include <functional>

#include "common/mutex.h"

namespace oco::host {

// Thread-safe.
class FairSemaphore {
 public:
  explicit FairSemaphore(int64_t permits) : free_(permits) {}

  // Waits for a permit. Returns false, without one, once `give_up` is true.
  bool Acquire(const std::function<bool()>& give_up);
  void Release();

  bool has_waiters() const;

 private:
  bool IsNext(int64_t waiter) const OCO_REQUIRES(mutex_) {
    return free_ > 0 && waiters_.front() == waiter;
  }

  mutable Mutex mutex_;
  CondVar changed_;
  std::deque<int64_t> waiters_ OCO_GUARDED_BY(mutex_);
  int64_t arrivals_ OCO_GUARDED_BY(mutex_) = 0;
  int64_t free_ OCO_GUARDED_BY(mutex_);
};

}  // namespace oco::host
