// What each column of a CSV file holds, from top to bottom.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/files/csv/table.h"

namespace oco::files {

// The cells of one kind in a column.
struct Sightings {
  int64_t count = 0;
  int64_t first_line = 0;
  std::string first_cell;

  explicit operator bool() const { return count > 0; }
};

struct ColumnCensus {
  int64_t numbers = 0;
  Sightings text;  // neither a number nor missing
  // Numbers that need a decimal point ("1.5"), that need a decimal comma
  // ("1,5"), and whose value depends on which it is ("1.500" and "1,500").
  Sightings point, comma, doubtful_point, doubtful_comma;
  // The cells are rising whole numbers: evenly spaced, or else of the size of
  // dates such as 202401 and 20240131, or of seconds since 1970.
  bool counts_up = true;
};

absl::StatusOr<std::vector<ColumnCensus>> TakeCensus(CsvTable& table);

// The decimal mark that these columns prove. Where they leave it open or
// contradict each other, the error names a cell.
absl::StatusOr<char> FindDecimalMark(const CsvTable& table,
                                     const std::vector<ColumnCensus>& census,
                                     const std::vector<int>& columns);

}  // namespace oco::files
