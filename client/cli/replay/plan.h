// Fits a file to a learner: the spec that it needs, and how its rows become
// losses.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/files/dataset.h"
#include "oco/v1/losses.pb.h"
#include "oco/v1/spec.pb.h"

namespace oco::replay {

bool IsLogWealth(const v1::Losses& losses);
bool TakesTargets(const v1::Losses& losses);

// Whether a CSV file's empty cells can be sleeping experts, on the spec's
// domain or else on the default for these losses.
bool AllowsGaps(const v1::LearnerSpec& spec, const v1::Losses& losses);

// The loss when the user names none.
std::string DefaultLoss(const files::Dataset& dataset);

class Plan {
 public:
  // `losses` has no rows. What `spec` lacks comes from the file and the
  // defaults. With `intercept` the last coordinate's feature is always 1.
  static absl::StatusOr<Plan> Make(const files::Dataset& dataset,
                                   v1::LearnerSpec spec, v1::Losses losses,
                                   bool intercept);

  const v1::LearnerSpec& spec() const { return spec_; }
  const v1::Losses& losses() const { return losses_; }
  bool intercept() const { return intercept_; }
  // What was assumed, in sentences for the user.
  const std::vector<std::string>& notes() const { return notes_; }

  v1::Losses LossesOf(const files::Batch& batch) const;

 private:
  Plan() = default;

  absl::Status FitDimension(const files::Dataset& dataset);
  absl::Status MatchNames(const files::Dataset& dataset,
                          const std::vector<std::string>& columns);
  absl::Status MapLabels(const files::Dataset& dataset);

  v1::LearnerSpec spec_;
  v1::Losses losses_;
  bool intercept_ = false;
  bool has_gaps_ = false;
  // The learner's name for each column. Empty when they match by position.
  std::vector<std::string> row_names_;
  // For classifiers: the label that becomes 1. The other becomes -1.
  std::optional<double> positive_label_;
  std::vector<std::string> notes_;
};

}  // namespace oco::replay
