// The host's periodic chores: mending the store, and keeping up with what other
// replicas do.
#pragma once

#include <thread>

#include "server/host/learners/watches.h"
#include "server/host/runtime/environment.h"

namespace oco::host {

// Runs on a thread of its own until it is destroyed.
class Housekeeper {
 public:
  Housekeeper(Environment& env, Watches& watches);

 private:
  void Tick(int64_t tick);
  void Recount();

  Environment& env_;
  Watches& watches_;
  std::jthread thread_;
};

}  // namespace oco::host
