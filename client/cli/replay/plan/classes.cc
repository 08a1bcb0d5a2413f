#include "client/cli/replay/plan/classes.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "client/cli/files/csv/column_finder.h"
#include "client/cli/files/text/text.h"
#include "client/cli/options/loss_options.h"
#include "client/cli/output/print.h"
#include "common/errors.h"

namespace oco::replay {
namespace {

struct Label {
  double target = 0;
  std::string name;
  int64_t line = 0;  // the first that has it
};

// In rising order.
std::vector<Label> LabelsOf(const files::Dataset& dataset) {
  const std::vector<std::string>& texts = dataset.schema().classes;
  std::vector<Label> labels;
  // Adding 0 turns -0 into 0.
  for (const auto& [target, line] : dataset.survey().targets) {
    labels.push_back(
        {target,
         texts.empty() ? cli::FormatExactly(target + 0.0) : texts[target],
         line});
  }
  return labels;
}

std::string ListWithLines(const std::vector<Label>& labels) {
  std::vector<std::string> items;
  items.reserve(labels.size());
  for (const Label& label : labels) {
    items.push_back(absl::StrCat(label.name, " (line ", label.line, ")"));
  }
  return files::ListSome(items);
}

}  // namespace

absl::StatusOr<Classes> Classes::Match(const files::Dataset& dataset,
                                       const v1::LearnerSpec& spec,
                                       const v1::Losses& losses,
                                       std::vector<std::string>& notes) {
  const std::vector<Label> labels = LabelsOf(dataset);
  Classes classes;
  classes.softmax_ = losses.has_softmax();
  std::vector<std::string>& names = classes.names_;
  if (classes.softmax_) {
    names.assign(spec.classes().begin(), spec.classes().end());
  }
  const bool lone_sign =
      labels.size() == 1 && dataset.schema().classes.empty() &&
      (labels[0].target == 0 || std::abs(labels[0].target) == 1);
  if (!classes.softmax_ && lone_sign) {
    const bool positive = labels[0].target == 1;
    names = {positive ? "-1" : labels[0].name, "1"};
    notes.push_back(absl::StrCat("The only label, ", labels[0].name,
                                 ", is played as ", positive ? 1 : -1, "."));
  } else if (names.empty()) {
    if (labels.size() < 2 ||
        labels.size() > (classes.softmax_ ? files::kMaxClasses : 2)) {
      return Invalid(
          dataset.name(), ": --loss ", cli::LossName(losses), " needs ",
          classes.softmax_
              ? absl::StrCat("from 2 to ", files::kMaxClasses, " labels")
              : "two labels, such as -1 and 1 or 0 and 1",
          ", but the targets are ", ListWithLines(labels),
          classes.softmax_ ? ";" : "; for more classes, give --loss softmax;",
          " for quantities, give --loss squared");
    }
    for (const Label& label : labels) names.push_back(label.name);
    if (classes.softmax_) {
      notes.push_back("Classes: " + files::ListSome(names) + ".");
    } else if (names != std::vector<std::string>{"-1", "1"}) {
      notes.push_back(absl::StrCat("The labels ", names[0], " and ", names[1],
                                   " are played as -1 and 1."));
    }
  }
  for (const Label& label : labels) {
    const auto found = std::ranges::find(names, label.name);
    if (found == names.end()) {
      return Invalid(dataset.name(), ", line ", label.line, ": the label ",
                     files::Quote(label.name),
                     " is not among the learner's classes, which are ",
                     files::ListSome(names));
    }
    classes.by_target_[label.target] = found - names.begin();
  }
  return classes;
}

int Classes::IndexOf(double target) const {
  // A label can be new only if the file was changed while it was played.
  const auto found = by_target_.find(target);
  return found == by_target_.end() ? 0 : found->second;
}

int Classes::Predict(std::span<const double> predictions) const {
  if (!softmax_) return predictions[0] > 0 ? 1 : 0;
  return std::ranges::max_element(predictions) - predictions.begin();
}

}  // namespace oco::replay
