#include "client/cli/files/csv/input_detection.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "client/cli/files/csv/column_names.h"
#include "client/cli/files/csv/likeness.h"
#include "client/cli/files/text/numbers.h"

namespace oco::files {
namespace {

// With fewer rows a target's spread is too uncertain to overrule the default.
constexpr size_t kRowsThatProveFeatures = 20;

std::vector<double> SampleValues(const ColumnCensus& column, char decimal) {
  std::vector<double> values;
  values.reserve(column.sample.size());
  for (const std::string& cell : column.sample) {
    const std::optional<double> number = ParseNumber(cell, decimal);
    values.push_back(number ? *number : ParseTruth(cell).value_or(NAN));
  }
  return values;
}

}  // namespace

bool HoldsTextLabels(const ColumnCensus& target) {
  return target.text.count > target.numbers &&
         !std::ranges::all_of(target.sample, [](const std::string& cell) {
           return ParseTruth(cell) || IsMissing(cell) || IsNumber(cell);
         });
}

InputEvidence WeighInputs(const std::vector<ColumnCensus>& census, int target,
                          const std::string& target_name,
                          const std::vector<int>& columns, char decimal) {
  const std::set<double> integers =
      census[target].few_integers.value_or(std::set<double>());
  const bool truths = census[target].text.count > census[target].numbers;
  const bool signs = integers == std::set<double>{-1, 1};
  const bool binary = truths || signs || integers == std::set<double>{0, 1};
  InputEvidence evidence;
  evidence.could_be_classes =
      binary || (integers.size() > 1 && NamesClass(target_name));

  const std::vector<double> targets = SampleValues(census[target], decimal);
  size_t near = 0;
  size_t far = 0;
  bool probabilities = !columns.empty();
  for (const int i : columns) {
    const std::vector<double> values = SampleValues(census[i], decimal);
    const Likeness likeness = CompareWithTarget(values, targets);
    const bool probable =
        binary && CouldBeProbabilities(values, signs ? -1 : 0);
    probabilities = probabilities && probable;
    if (probable || likeness == Likeness::kNear) {
      ++near;
    } else {
      evidence.far.push_back(i);
      far += likeness == Likeness::kFar;
    }
  }
  evidence.classes = evidence.could_be_classes && !probabilities;
  evidence.features =
      columns.empty() ||
      (targets.size() >= kRowsThatProveFeatures && far > 0 && far >= 2 * near);
  return evidence;
}

}  // namespace oco::files
