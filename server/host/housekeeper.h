// The host's periodic chores: mending the store, and keeping up with what other
// replicas do.
#pragma once

#include <thread>

#include "common/mutex.h"
#include "server/host/learners/watches.h"
#include "server/host/runtime/environment.h"

namespace oco::host {

// Runs on a thread of its own until it is destroyed.
class Housekeeper {
 public:
  Housekeeper(Environment& env, Watches& watches);
  ~Housekeeper();

 private:
  // Waits for the next tick. Returns false when it is time to stop.
  bool Sleep();
  void Tick(int64_t tick);
  void Recount();

  Environment& env_;
  Watches& watches_;
  Mutex mutex_;
  CondVar stopped_;
  bool stopping_ OCO_GUARDED_BY(mutex_) = false;
  std::thread thread_;
};

}  // namespace oco::host
