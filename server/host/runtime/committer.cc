#include "server/host/runtime/committer.h"

#include <algorithm>
#include <chrono>
#include <iterator>
#include <utility>
#include <vector>

#include "server/store/common.h"

namespace oco::host {

Committer::Committer(store::Store& store, const Hooks& hooks)
    : store_(store),
      hooks_(hooks),
      spare_threads_(std::max(1, store.traits().committers)),
      threads_(spare_threads_, Executor::Priority::kNormal) {}

void Committer::Submit(std::span<Waiting> writes) {
  if (writes.empty()) return;
  {
    const MutexLock lock(mutex_);
    std::ranges::move(writes, std::back_inserter(waiting_));
    if (spare_threads_ == 0) return;
    --spare_threads_;
  }
  threads_.Post([this] {
    while (CommitGroup()) {
    }
  });
}

void Committer::CommitNow(std::span<store::Write> writes) {
  using Clock = std::chrono::steady_clock;
  const Clock::time_point start = Clock::now();
  store_.Commit(writes);
  if (hooks_.on_commit) {
    const std::chrono::duration<double> taken = Clock::now() - start;
    hooks_.on_commit(taken.count(), static_cast<int>(writes.size()));
  }
}

bool Committer::CommitGroup() {
  std::vector<store::Write> writes;
  std::vector<Then> thens;
  {
    const MutexLock lock(mutex_);
    if (waiting_.empty()) {
      ++spare_threads_;
      return false;
    }
    int64_t bytes = 0;
    while (!waiting_.empty() && writes.size() < kGroupWrites &&
           bytes < kGroupBytes) {
      bytes += store::SizeOf(waiting_.front().write);
      writes.push_back(std::move(waiting_.front().write));
      thens.push_back(std::move(waiting_.front().then));
      waiting_.pop_front();
    }
  }
  CommitNow(writes);
  for (size_t i = 0; i < writes.size(); ++i) thens[i](writes[i].status);
  return true;
}

}  // namespace oco::host
