// Lets a few threads go at once, and the others in the order that they asked.
#pragma once

#include <condition_variable>
#include <cstdint>
#include <deque>
#include <functional>
#include <mutex>

namespace oco::host {

// Thread-safe.
class Turns {
 public:
  explicit Turns(int64_t at_once) : free_(at_once) {}

  // Waits for a turn. False, with no turn, once `give_up` says so.
  bool Take(const std::function<bool()>& give_up);
  void Return();

  bool someone_waits() const;

 private:
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<int64_t> line_;
  int64_t arrivals_ = 0;
  int64_t free_;
};

}  // namespace oco::host
