// Rewrites what a request gives by name: columns, labels and weights.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "absl/status/statusor.h"
#include "oco/v1/requests.pb.h"
#include "server/learning/checks/limits.h"
#include "server/learning/names/feature_index.h"

namespace oco::learning {

class Names {
 public:
  // `spec` must stay in place until the next SetSpec.
  explicit Names(const v1::LearnerSpec& spec);
  // For when the learner has grown.
  void SetSpec(const v1::LearnerSpec& spec);

  // The column of one of the spec's names.
  std::optional<int> Find(const std::string& name) const;
  // Null unless the spec has `named_features`.
  FeatureIndex* features() { return features_ ? &*features_ : nullptr; }

  // Whether Resolve has anything to do.
  bool Uses(const v1::DecideRequest& request) const {
    return features_ || !request.features().names().empty() ||
           !request.awake().names().empty();
  }
  // These rewrite rows by position, and labels by index. On a simplex, the
  // experts that the rows leave out are put to sleep. `new_names` is as in
  // FeatureIndex.
  absl::Status Resolve(v1::Losses& losses, const Limits& limits) const;
  absl::Status Resolve(v1::DecideRequest& request, NameList* new_names,
                       const Limits& limits) const;

  // The column of each name, or -1 for a feature that has not been seen.
  absl::StatusOr<std::vector<int>> ColumnsOf(
      const NameList& weight_names) const;

 private:
  using Index = std::unordered_map<std::string_view, int>;

  absl::Status Unknown(absl::string_view field, const std::string& name) const;
  absl::Status ResolveLabels(v1::SoftmaxLosses& losses) const;
  absl::Status ResolveRows(const char* field, v1::Rows& rows,
                           const Limits& limits) const;
  template <typename Request>
  absl::Status ResolveWithAwake(const char* field, v1::Rows* rows,
                                const char* awake_field, Request& request,
                                const Limits& limits) const;

  const v1::LearnerSpec* spec_ = nullptr;
  Index index_;
  Index classes_;
  std::optional<FeatureIndex> features_;
};

}  // namespace oco::learning
