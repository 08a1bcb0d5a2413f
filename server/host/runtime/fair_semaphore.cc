#include "server/host/runtime/fair_semaphore.h"

#include <chrono>

namespace oco::host {

bool FairSemaphore::Acquire(const std::function<bool()>& give_up) {
  const MutexLock lock(mutex_);
  const int64_t waiter = ++arrivals_;
  waiters_.push_back(waiter);
  // Nothing signals `give_up`, so it is polled.
  while (!IsNext(waiter) && !give_up()) {
    changed_.WaitFor(mutex_, std::chrono::milliseconds(10));
  }
  const bool acquired = IsNext(waiter);
  if (acquired) --free_;
  std::erase(waiters_, waiter);
  changed_.NotifyAll();
  return acquired;
}

void FairSemaphore::Release() {
  const MutexLock lock(mutex_);
  ++free_;
  changed_.NotifyAll();
}

bool FairSemaphore::has_waiters() const {
  const MutexLock lock(mutex_);
  return !waiters_.empty();
}

}  // namespace oco::host
