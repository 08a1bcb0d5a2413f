// Finds the table in a CSV file: its delimiter, its header and its first row.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/files/rows/reader.h"
#include "client/cli/files/text/text_file.h"

namespace oco::files {

struct CsvLayout {
  char delimiter = ',';
  int64_t header_line = 0;  // 0: there is no header
  int64_t first_row_line = 1;
  // If the caller sets it, a record with a time in this column is a row, even
  // one that has no numbers or is of a series named "Total".
  std::optional<int> time_column;
  // One per column, tidied. Empty where the header gives none.
  std::vector<std::string> names;
  // The lines with something in them that come before the first row and are not
  // the header: titles, comments, units.
  std::vector<int64_t> skipped_lines;
  // The columns that hold more numbers than text, in the first records.
  std::vector<int> numeric_columns;

  // Whether a record with no numbers is a row nonetheless, made of categories
  // and missing values. Titles and units are not.
  bool IsTextRow(std::span<const std::string_view> cells) const;
  // For messages: `column 3 ("price")`. `index` counts from 0.
  std::string Describe(int index) const;
};

// Judges by the file's first records.
absl::StatusOr<CsvLayout> FindLayout(TextFile& file,
                                     const ReadOptions& options);

}  // namespace oco::files
