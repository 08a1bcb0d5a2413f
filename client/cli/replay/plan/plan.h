// Fits a file to a learner: the spec that it needs, and how its rows become
// losses.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/files/dataset.h"
#include "client/cli/replay/plan/classes.h"
#include "client/cli/replay/plan/task.h"
#include "oco/v1/losses.pb.h"
#include "oco/v1/spec.pb.h"

namespace oco::replay {

// Numbers with no gaps are played by position. A file with categories, booleans
// or missing features is played by name, always with an intercept.
class Plan {
 public:
  // `losses` has no rows. What `spec` lacks comes from the file and the
  // defaults. With `intercept`, rows by position get a last feature of 1.
  static absl::StatusOr<Plan> Make(const files::Dataset& dataset,
                                   v1::LearnerSpec spec, v1::Losses losses,
                                   bool intercept);

  const v1::LearnerSpec& spec() const { return spec_; }
  const v1::Losses& losses() const { return losses_; }
  const Classes& classes() const { return classes_; }
  bool intercept() const { return intercept_; }
  // What was assumed, in sentences for the user.
  const std::vector<std::string>& notes() const { return notes_; }

  v1::Losses LossesOf(const files::Batch& batch) const;

 private:
  Plan() = default;

  absl::Status FitByName(const files::Dataset& dataset);
  absl::Status FitByPosition(const files::Dataset& dataset);
  absl::Status MatchNames(const files::Dataset& dataset,
                          const std::vector<std::string>& columns);
  void AddNotes(const files::Dataset& dataset);
  // The dimension, or with softmax its share for each class.
  int64_t FeatureCount() const;
  void AddTargets(const files::Batch& batch, v1::Losses& losses) const;

  v1::LearnerSpec spec_;
  v1::Losses losses_;
  Classes classes_;
  bool intercept_ = false;
  bool has_sleepers_ = false;
  // The learner's name for each number of a row. Empty when they match by
  // position.
  std::vector<std::string> row_names_;
  std::vector<std::string> category_names_;
  std::vector<std::string> notes_;
};

}  // namespace oco::replay
