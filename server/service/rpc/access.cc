#include "server/service/rpc/access.h"

#include <algorithm>

#include "absl/strings/str_cat.h"

namespace oco::service {

absl::Status Grant::Check(const Access& access, bool first) const {
  if (access.mode == Access::Mode::kWrite && !may_write) {
    return absl::PermissionDeniedError("this token is read-only");
  }
  const std::string_view allowed = prefix;
  const size_t split = std::min(allowed.size(), access.prefix.size());
  const bool prefix_fits = access.prefix.starts_with(allowed.substr(0, split));
  for (const std::string_view id : access.ids) {
    if (prefix_fits && id.starts_with(allowed.substr(split))) continue;
    if (!first && id.empty() && access.prefix.empty()) continue;
    return absl::PermissionDeniedError(absl::StrCat(
        "this token is limited to learner ids that start with '", prefix, "'"));
  }
  return absl::OkStatus();
}

}  // namespace oco::service
