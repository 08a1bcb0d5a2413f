#include "server/host/runtime/memory_budget.h"

#include <chrono>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"

namespace oco::host {

MemoryBudget::Lease::Lease(Lease&& other) noexcept
    : memory_(other.memory_), bytes_(std::exchange(other.bytes_, 0)) {}

absl::Status MemoryBudget::Lease::Reserve(int64_t bytes, Wait wait) {
  const int64_t before = bytes_;
  // What can never fit must not evict anyone.
  if (bytes <= memory_->limit_ - memory_->store_.resident_bytes()) {
    Set(bytes);
    if (memory_->Trim(wait)) return absl::OkStatus();
    Set(before);
  }
  return absl::ResourceExhaustedError(absl::StrCat(
      "this needs ", bytes, " bytes of memory, and with ",
      memory_->used() - before, " in use elsewhere that is above the limit of ",
      memory_->limit_, " (--max-memory-bytes)"));
}

void MemoryBudget::Lease::Set(int64_t bytes) {
  if (bytes == bytes_) return;
  memory_->leased_ += bytes - bytes_;
  bytes_ = bytes;
}

void MemoryBudget::Touch(Evictable& holder) {
  {
    const MutexLock lock(mutex_);
    if (holder.place_) {
      holders_.splice(holders_.end(), holders_, *holder.place_);
      return;
    }
    holder.place_ = holders_.insert(holders_.end(), holder.shared_from_this());
  }
  while (holders() > most_holders_ && EvictOne()) {
  }
}

void MemoryBudget::Forget(Evictable& holder) {
  const MutexLock lock(mutex_);
  if (holder.place_) holders_.erase(*std::exchange(holder.place_, {}));
}

void MemoryBudget::ForgetAll() {
  std::list<std::shared_ptr<Evictable>> holders;  // freed without the lock
  const MutexLock lock(mutex_);
  holders.swap(holders_);
}

int64_t MemoryBudget::holders() const {
  const MutexLock lock(mutex_);
  return holders_.size();
}

bool MemoryBudget::Trim(Wait wait) {
  // 50 ms is an estimate of a few syncs, after which a learner may be idle.
  int pauses = wait == Wait::kBriefly ? 50 : 0;
  while (used() > limit_) {
    if (EvictOne()) continue;
    if (pauses-- == 0) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  return true;
}

bool MemoryBudget::EvictOne() {
  // Declared first, so that they are freed after the lock is released.
  std::shared_ptr<Evictable> holder;
  std::shared_ptr<void> held;
  const MutexLock lock(mutex_);
  for (auto place = holders_.begin(); place != holders_.end(); ++place) {
    held = (*place)->TryEvict();
    if (held == nullptr) continue;
    holder = std::move(*place);
    holder->place_.reset();
    holders_.erase(place);
    ++evictions_;
    return true;
  }
  return false;
}

}  // namespace oco::host
