// What each column of a CSV file holds, from top to bottom.
#pragma once

#include <cstdint>
#include <optional>
#include <set>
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
  // The cells are whole numbers that rise evenly, or that only rise or only
  // fall and have the size of dates: 202401, 20240131, or seconds since 1970.
  // Years may also fall evenly.
  bool counts_rows = true;
  // The first rows' cells. Every column has the same rows here.
  std::vector<std::string> sample;
  // The target only: its distinct numbers, while they are few and all whole.
  std::optional<std::set<double>> few_integers;

  // Of the sample's cells that are not missing: how many, and how many differ.
  struct Variety {
    int cells = 0;
    int distinct = 0;
  };
  Variety variety() const;
};

absl::StatusOr<std::vector<ColumnCensus>> TakeCensus(CsvTable& table,
                                                     std::optional<int> target);

// The decimal mark that these columns prove. Where they leave it open or
// contradict each other, the error names a cell.
absl::StatusOr<char> FindDecimalMark(const CsvTable& table,
                                     const std::vector<ColumnCensus>& census,
                                     const std::vector<int>& columns);

}  // namespace oco::files
