// Tells forecasts from features, and classes from quantities, by their values.
#pragma once

#include <string>
#include <vector>

#include "client/cli/files/csv/census.h"

namespace oco::files {

// Whether the column is text, apart from "true", "false", "yes" and "no".
bool HoldsTextLabels(const ColumnCensus& target);

struct InputEvidence {
  // The target is 0 or 1, -1 or 1, true or false, or a few integers under a
  // name such as "label".
  bool could_be_classes = false;
  // It could, and the columns are no forecasts of its mean.
  bool classes = false;
  // Most columns are nowhere near the target, over enough rows to be sure.
  bool features = false;
  // The columns that are nowhere near the target.
  std::vector<int> far;
};

// `columns` are those that would be blended.
InputEvidence WeighInputs(const std::vector<ColumnCensus>& census, int target,
                          const std::string& target_name,
                          const std::vector<int>& columns, char decimal);

}  // namespace oco::files
