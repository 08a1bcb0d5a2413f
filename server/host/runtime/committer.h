// Group commit: the writes that arrive during one sync share the next.
#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <span>

#include "common/mutex.h"
#include "server/host/api/options.h"
#include "server/host/runtime/executor.h"
#include "server/store/store.h"

namespace oco::host {

// Thread-safe. A learner has at most one write here at a time.
class Committer {
 public:
  using Then = std::function<void(absl::Status)>;
  // `then` is called on a committing thread, which it should not hold for long.
  struct Waiting {
    store::Write write;
    Then then;
  };

  // A group is closed once it reaches either, so that no commit takes long.
  // Both are round numbers, and the second is the size of RocksDB's write
  // buffer.
  static constexpr size_t kGroupWrites = 1024;
  static constexpr int64_t kGroupBytes = int64_t{16} << 20;

  Committer(store::Store& store, const Hooks& hooks);

  // Moves from `writes`, which share a sync as far as the limits allow.
  void Submit(std::span<Waiting> writes);

  // Commits on the caller's thread, for a store that does not block.
  void CommitNow(std::span<store::Write> writes);

  void Drain() { threads_.Drain(); }

 private:
  // Commits the oldest waiting writes together. Returns false if there are
  // none.
  bool CommitGroup();

  store::Store& store_;
  const Hooks& hooks_;

  Mutex mutex_;
  std::deque<Waiting> waiting_ OCO_GUARDED_BY(mutex_);
  int spare_threads_ OCO_GUARDED_BY(mutex_);
  Executor threads_;
};

}  // namespace oco::host
