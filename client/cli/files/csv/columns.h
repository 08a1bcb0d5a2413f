// Gives each column of a CSV file its role.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/files/csv/census.h"
#include "client/cli/files/csv/table.h"
#include "client/cli/files/rows/read_options.h"

namespace oco::files {

// Columns count from 0.
struct CsvColumns {
  Inputs inputs = Inputs::kNumbers;  // never kDetect
  std::optional<int> target;
  bool target_is_text = false;
  bool target_is_class = false;
  std::optional<int> weights;
  std::optional<int> key;
  std::optional<int> label;   // the rows' dates or names
  std::vector<int> features;  // numbers; among Inputs::kFeatures also booleans
  std::vector<int> categories;
  // One per column: distinct, and never empty.
  std::vector<std::string> names;
  std::vector<ColumnCensus> census;
  char decimal = '.';
  // Which columns are used, and why the others are not.
  std::vector<std::string> notes;
};

// Reads the whole table. Unless the options say otherwise, every column is used
// that suits `options.inputs` and is not a date or a row label.
absl::StatusOr<CsvColumns> ChooseColumns(CsvTable& table,
                                         const ReadOptions& options);

}  // namespace oco::files
