// Watch: each watcher reads the latest point when it is ready for one, so a
// slow watcher holds nothing up. A quick one is rate-limited, for the same
// reason.
#pragma once

#include <memory>

#include "server/host/scheduling/slot_table.h"

namespace oco::host {

// Thread-safe.
class Watches {
 public:
  explicit Watches(SlotTable& slots) : slots_(slots) {}

  std::unique_ptr<WatchStream> Open(const v1::WatchRequest& request);

  void NotifyAll(Notice notice) { watchers_.Notify(notice); }

 private:
  SlotTable& slots_;
  Listeners watchers_;
};

}  // namespace oco::host
