// Gives each column of a CSV file its role.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/files/csv/table.h"
#include "client/cli/files/rows/reader.h"

namespace oco::files {

// Columns count from 0.
struct CsvColumns {
  std::optional<int> target;
  std::optional<int> label;  // the rows' dates or names
  std::vector<int> features;
  // One per column: distinct, and never empty.
  std::vector<std::string> names;
  char decimal = '.';
  // Which columns are used, and why the others are not.
  std::vector<std::string> notes;
};

// Reads the whole table. Unless the options say otherwise, the features are the
// columns of numbers that are not dates or row labels.
absl::StatusOr<CsvColumns> ChooseColumns(CsvTable& table,
                                         const ReadOptions& options);

}  // namespace oco::files
