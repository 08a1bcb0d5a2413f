#include "server/host/durability/retained_reader.h"

#include "common/status_macros.h"

namespace oco::host {

absl::StatusOr<std::vector<store::Entry>> RetainedReader::NextPage() {
  if (left_ == 0) return std::vector<store::Entry>();
  auto page = env_->store.ScanRetained(id_, head_, after_, kPageBytes);
  env_->health.Observe(page.status());
  OCO_RETURN_IF_ERROR(page.status());
  if (!page->empty() && page->size() <= left_) {
    left_ -= page->size();
    after_ = page->back().position;
    return page;
  }
  OCO_ASSIGN_OR_RETURN(const store::Head now, env_->store.ReadHead(id_));
  if (now.uid != head_.uid) {
    return absl::NotFoundError("it was deleted while it was being read");
  }
  return absl::DataLossError(
      "its hindsight data is damaged: the number of entries is wrong");
}

}  // namespace oco::host
