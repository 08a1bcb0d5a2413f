// The writers behind a handle's blocking calls, one for each call under way. A
// request id would not do: a busy learner can forget it before the retry comes.
#pragma once

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "common/mutex.h"
#include "oco/client.h"

namespace oco::client {

// Thread-safe.
class WriterPool {
 public:
  struct Writer {
    std::string id = NewId();
    int64_t sequence = 1;  // of its next request
  };

  Writer Take() {
    const MutexLock lock(mutex_);
    if (idle_.empty()) return {};
    Writer writer = std::move(idle_.back());
    idle_.pop_back();
    return writer;
  }

  void Return(Writer writer) {
    const MutexLock lock(mutex_);
    idle_.push_back(std::move(writer));
  }

 private:
  Mutex mutex_;
  std::vector<Writer> idle_ OCO_GUARDED_BY(mutex_);
};

}  // namespace oco::client
