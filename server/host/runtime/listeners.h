// Those who want to hear that a learner may have changed.
#pragma once

#include <memory>
#include <mutex>
#include <vector>

namespace oco::host {

struct Notice {
  bool changed = false;  // the learner may have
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
    const std::lock_guard lock(mutex_);
    Prune();
    listeners_.push_back(std::move(listener));
  }

  void Notify(Notice notice) {
    std::unique_lock lock(mutex_);
    Prune();
    const std::vector<std::weak_ptr<Listener>> listeners = listeners_;
    lock.unlock();
    for (const std::weak_ptr<Listener>& listener : listeners) {
      if (const auto alive = listener.lock()) alive->Notify(notice);
    }
  }

 private:
  void Prune() {
    std::erase_if(listeners_, [](const auto& one) { return one.expired(); });
  }

  std::mutex mutex_;
  std::vector<std::weak_ptr<Listener>> listeners_;
};

}  // namespace oco::host
