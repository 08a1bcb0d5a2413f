#include "server/host/runtime/time_slicer.h"

#include <chrono>

namespace oco::host {

bool Turns::Take(const std::function<bool()>& give_up) {
  std::unique_lock lock(mutex_);
  const int64_t number = ++arrivals_;
  line_.push_back(number);
  const auto is_called = [&] { return free_ > 0 && line_.front() == number; };
  while (!is_called() && !give_up()) {
    changed_.wait_for(lock, std::chrono::milliseconds(10));
  }
  const bool taken = is_called();
  if (taken) --free_;
  std::erase(line_, number);
  changed_.notify_all();
  return taken;
}

void Turns::Return() {
  const std::lock_guard lock(mutex_);
  ++free_;
  changed_.notify_all();
}

bool Turns::someone_waits() const {
  const std::lock_guard lock(mutex_);
  return !line_.empty();
}

}  // namespace oco::host
