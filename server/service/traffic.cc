#include "server/service/traffic.h"

#include <utility>

#include "server/service/call.h"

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

Traffic::Presence::Presence(Traffic& traffic) : traffic_(traffic) {
  const std::lock_guard lock(traffic_.mutex_);
  entry_ = traffic_.awaiting_.emplace(traffic_.awaiting_.end());
}

Traffic::Presence::~Presence() {
  const std::lock_guard lock(traffic_.mutex_);
  auto& calls = begun_ ? traffic_.begun_ : traffic_.awaiting_;
  calls.erase(entry_);
  if (calls.empty()) traffic_.emptied_.notify_all();
}

void Traffic::Presence::Begin(std::weak_ptr<Call> call) {
  const std::lock_guard lock(traffic_.mutex_);
  traffic_.begun_.splice(traffic_.begun_.end(), traffic_.awaiting_, entry_);
  *entry_ = std::move(call);
  begun_ = true;
}

void Traffic::Drain(std::chrono::milliseconds grace) {
  draining_ = true;
  std::unique_lock lock(mutex_);
  const std::list<std::weak_ptr<Call>> calls = begun_;
  lock.unlock();
  for (const std::weak_ptr<Call>& entry : calls) {
    if (const std::shared_ptr<Call> call = entry.lock()) call->StopReading();
  }
  lock.lock();
  emptied_.wait_for(lock, grace, [this] { return begun_.empty(); });
}

void Traffic::AwaitNone() {
  std::unique_lock lock(mutex_);
  emptied_.wait(lock, [this] { return awaiting_.empty() && begun_.empty(); });
}

}  // namespace oco::service
