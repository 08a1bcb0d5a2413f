// Watch: each watcher reads the latest point when it is ready for one, so a
// slow watcher holds nothing up.
#pragma once

#include <memory>

#include "server/host/directory.h"

namespace oco::host {

// Thread-safe.
class Watches {
 public:
  explicit Watches(Directory& directory) : directory_(directory) {}

  std::unique_ptr<WatchStream> Open(const v1::WatchRequest& request);

  // Makes every waiting watcher look again: at what other replicas have
  // written, or to find that the host is stopping.
  void NotifyAll() { watchers_.Notify(); }

 private:
  Directory& directory_;
  Listeners watchers_;
};

}  // namespace oco::host
