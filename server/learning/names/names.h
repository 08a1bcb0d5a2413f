// Rows whose columns are given by name.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>

#include "absl/status/status.h"
#include "oco/v1/requests.pb.h"
#include "server/learning/checks/limits.h"

namespace oco::learning {

// Rewrites named rows by position, for a spec that must outlive it.
class Names {
 public:
  explicit Names(const v1::LearnerSpec& spec);

  std::optional<int> Find(const std::string& name) const;

  // Whether Resolve has anything to do.
  static bool Uses(const v1::DecideRequest& request) {
    return !request.features().names().empty() ||
           !request.awake().names().empty();
  }
  // On a simplex, the experts that the rows leave out are put to sleep.
  absl::Status Resolve(v1::Losses& losses, const Limits& limits) const;
  absl::Status Resolve(v1::DecideRequest& request, const Limits& limits) const;

 private:
  absl::Status ResolveRows(const char* field, v1::Rows& rows,
                           const Limits& limits) const;
  template <typename Request>
  absl::Status ResolveWithAwake(const char* field, v1::Rows* rows,
                                const char* awake_field, Request& request,
                                const Limits& limits) const;

  const v1::LearnerSpec& spec_;
  std::unordered_map<std::string_view, int> index_;
};

}  // namespace oco::learning
