#include "server/service/rpc/call_registry.h"

#include <utility>

namespace oco::service {

int64_t Gauge::Share::Take(Gauge& gauge, int64_t amount) {
  Release();
  gauge_ = &gauge;
  amount_ = amount;
  return gauge.total_ += amount;
}

void Gauge::Share::Release() {
  if (gauge_ != nullptr) std::exchange(gauge_, nullptr)->total_ -= amount_;
}

CallRegistry::Entry::Entry(CallRegistry& registry) : registry_(registry) {
  const MutexLock lock(registry_.mutex_);
  place_ = registry_.awaiting_.emplace(registry_.awaiting_.end());
}

CallRegistry::Entry::~Entry() {
  const MutexLock lock(registry_.mutex_);
  auto& calls = begun_ ? registry_.begun_ : registry_.awaiting_;
  calls.erase(place_);
  if (calls.empty()) registry_.emptied_.NotifyAll();
}

void CallRegistry::Entry::Begin(std::weak_ptr<Drainable> call) {
  const MutexLock lock(registry_.mutex_);
  registry_.begun_.splice(registry_.begun_.end(), registry_.awaiting_, place_);
  *place_ = std::move(call);
  begun_ = true;
}

void CallRegistry::Drain(std::chrono::milliseconds grace) {
  draining_ = true;
  MutexLock lock(mutex_);
  const std::list<std::weak_ptr<Drainable>> calls = begun_;
  lock.Unlock();
  for (const std::weak_ptr<Drainable>& entry : calls) {
    if (const auto call = entry.lock()) call->StopReading();
  }
  const auto deadline = std::chrono::steady_clock::now() + grace;
  lock.Lock();
  while (!begun_.empty() && emptied_.WaitUntil(mutex_, deadline)) {
  }
}

void CallRegistry::AwaitNone() {
  const MutexLock lock(mutex_);
  while (!awaiting_.empty() || !begun_.empty()) emptied_.Wait(mutex_);
}

}  // namespace oco::service
