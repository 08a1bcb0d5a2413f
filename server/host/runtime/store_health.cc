#include "server/host/runtime/store_health.h"

#include "absl/strings/str_cat.h"

namespace oco::host {

void Health::Observe(const absl::Status& outcome) {
  if (absl::IsUnavailable(outcome)) Probed(outcome);
}

void Health::Probed(const absl::Status& outcome) {
  const std::lock_guard lock(mutex_);
  const bool changed = outcome.ok() != status_.ok();
  status_ = outcome;
  if (!changed) return;
  if (outcome.ok()) ++epoch_;
  if (hooks_.on_health) hooks_.on_health(outcome);
}

absl::Status Health::status() const {
  const std::lock_guard lock(mutex_);
  return status_;
}

void Health::ObserveLearner(const std::string& id,
                            const absl::Status& outcome) {
  Observe(outcome);
  const std::lock_guard lock(mutex_);
  if (outcome.ok()) {
    damaged_.erase(id);
  } else if (absl::IsDataLoss(outcome) || absl::IsFailedPrecondition(outcome)) {
    const bool news = damaged_.insert_or_assign(id, outcome).second;
    if (news && hooks_.on_warning) {
      hooks_.on_warning(absl::StrCat(outcome.message()));
    }
  }
}

absl::Status Health::damage(const std::string& id) const {
  const std::lock_guard lock(mutex_);
  const auto found = damaged_.find(id);
  return found == damaged_.end() ? absl::OkStatus() : found->second;
}

}  // namespace oco::host
