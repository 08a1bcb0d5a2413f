#include "server/host/runtime/store_health.h"

#include "absl/strings/str_cat.h"

namespace oco::host {

void StoreHealth::Observe(const absl::Status& outcome) {
  if (absl::IsUnavailable(outcome)) Probed(outcome);
}

void StoreHealth::Probed(const absl::Status& outcome) {
  const MutexLock lock(mutex_);
  const bool changed = outcome.ok() != status_.ok();
  status_ = outcome;
  if (!changed) return;
  if (outcome.ok()) ++epoch_;
  if (hooks_.on_health) hooks_.on_health(outcome);
}

absl::Status StoreHealth::status() const {
  const MutexLock lock(mutex_);
  return status_;
}

void StoreHealth::ObserveLearner(const std::string& id,
                                 const absl::Status& outcome) {
  Observe(outcome);
  const MutexLock lock(mutex_);
  if (outcome.ok()) {
    damaged_.erase(id);
  } else if (absl::IsDataLoss(outcome) || absl::IsFailedPrecondition(outcome)) {
    const bool news = damaged_.insert_or_assign(id, outcome).second;
    if (news && hooks_.on_warning) {
      hooks_.on_warning(absl::StrCat(outcome.message()));
    }
  }
}

absl::Status StoreHealth::damage(const std::string& id) const {
  const MutexLock lock(mutex_);
  const auto found = damaged_.find(id);
  return found == damaged_.end() ? absl::OkStatus() : found->second;
}

}  // namespace oco::host
