// Matches a file's labels with a classifier's classes.
#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/files/dataset.h"
#include "oco/v1/losses.pb.h"
#include "oco/v1/spec.pb.h"

namespace oco::replay {

// Softmax has the spec's classes, or else the file's labels in order. Logistic
// and hinge losses have two classes, played as -1 and 1.
class Classes {
 public:
  Classes() = default;  // none
  // Adds what it assumed to `notes`.
  static absl::StatusOr<Classes> Match(const files::Dataset& dataset,
                                       const v1::LearnerSpec& spec,
                                       const v1::Losses& losses,
                                       std::vector<std::string>& notes);

  int size() const { return names_.size(); }
  const std::vector<std::string>& names() const { return names_; }
  // The predictions that a row gets: a probability for each class, or a margin.
  int outputs() const { return softmax_ ? size() : 1; }

  // The class of one of the dataset's targets.
  int IndexOf(double target) const;
  // The likeliest class, given a row's predictions. A tie goes to the first.
  int Predict(std::span<const double> predictions) const;

 private:
  bool softmax_ = false;
  std::vector<std::string> names_;
  std::map<double, int> by_target_;
};

}  // namespace oco::replay
