// Observers, who are told when a learner may have changed.
#pragma once

#include <memory>
#include <vector>

#include "common/mutex.h"

namespace oco::host {

struct Notice {
  bool changed = false;  // the learner may have changed
  bool tick = false;     // a polling interval has passed
};

class Listener {
 public:
  virtual ~Listener() = default;
  // Must not block.
  virtual void Notify(Notice notice) = 0;
};

// A listener leaves by being destroyed. Thread-safe.
class Listeners {
 public:
  void Add(std::weak_ptr<Listener> listener) {
    const MutexLock lock(mutex_);
    Prune();
    listeners_.push_back(std::move(listener));
  }

  void Notify(Notice notice) {
    MutexLock lock(mutex_);
    Prune();
    const std::vector<std::weak_ptr<Listener>> listeners = listeners_;
    lock.Unlock();
    for (const std::weak_ptr<Listener>& listener : listeners) {
      if (const auto alive = listener.lock()) alive->Notify(notice);
    }
  }

 private:
  void Prune() OCO_REQUIRES(mutex_) {
    std::erase_if(listeners_, [](const auto& one) { return one.expired(); });
  }

  Mutex mutex_;
  std::vector<std::weak_ptr<Listener>> listeners_ OCO_GUARDED_BY(mutex_);
};

}  // namespace oco::host
