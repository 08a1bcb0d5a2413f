#include "client/cli/files/csv/census.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "client/cli/files/rows/schema.h"
#include "client/cli/files/text/numbers.h"
#include "client/cli/files/text/text.h"
#include "common/status_macros.h"

namespace oco::files {
namespace {

// Enough rows for steady medians, and few enough cells to hold at no cost.
constexpr int kCensusSampleRows = 1000;
constexpr int kCensusSampleCells = 200'000;

// Follows a column for as long as it could be numbering the rows.
class Counter {
 public:
  bool Takes(double value) {
    if (value < 0 || value != std::floor(value)) return false;
    const std::optional<double> above = std::exchange(above_, value);
    if (!above) return true;
    const double step = value - *above;
    if (!step_) step_ = step;
    if (step * *step_ <= 0) return false;
    const bool year = value >= 1800 && value < 2200;
    return CouldBeADate(value) || (step == step_ && (step > 0 || year));
  }

 private:
  static bool CouldBeADate(double value) {
    const bool month =
        value >= 190001 && value <= 210012 && std::fmod(value, 100) <= 12;
    return month || (value >= 19000101 && value <= 21001231) || value >= 1e9;
  }

  std::optional<double> above_;
  std::optional<double> step_;
};

void NoteSighting(Sightings& sightings, int64_t line, std::string_view cell) {
  if (sightings.count++ > 0) return;
  sightings.first_line = line;
  sightings.first_cell = cell;
}

// Returns the cell's value under one of the marks.
std::optional<double> CountCell(std::string_view cell, int64_t line,
                                ColumnCensus& column) {
  const std::optional<double> with_point = ParseNumber(cell, '.');
  if (with_point && column.point) return with_point;  // nothing more to learn
  const std::optional<double> with_comma = ParseNumber(cell, ',');
  if (with_point && with_comma) {
    if (*with_point != *with_comma) {
      const bool point = std::abs(*with_point) < std::abs(*with_comma);
      NoteSighting(point ? column.doubtful_point : column.doubtful_comma, line,
                   cell);
    }
  } else if (with_point || with_comma) {
    NoteSighting(with_point ? column.point : column.comma, line, cell);
  } else if (!IsMissing(cell)) {
    NoteSighting(column.text, line, cell);
  }
  return with_point ? with_point : with_comma;
}

void CountInteger(double value, std::optional<std::set<double>>& integers) {
  integers->insert(value);
  if (value != std::floor(value) || integers->size() > kFewIntegers) {
    integers.reset();
  }
}

}  // namespace

ColumnCensus::Variety ColumnCensus::variety() const {
  std::set<std::string_view> seen;
  int cells = 0;
  for (const std::string& cell : sample) {
    if (IsMissing(cell)) continue;
    ++cells;
    seen.insert(cell);
  }
  return {cells, static_cast<int>(seen.size())};
}

absl::StatusOr<std::vector<ColumnCensus>> TakeCensus(
    CsvTable& table, std::optional<int> target) {
  std::vector<ColumnCensus> census(table.width());
  std::vector<Counter> counters(table.width());
  if (target) census[*target].few_integers.emplace();
  const int sample_rows =
      std::clamp(kCensusSampleCells / table.width(), 20, kCensusSampleRows);
  OCO_RETURN_IF_ERROR(table.Rewind());
  for (int64_t row = 0;; ++row) {
    OCO_ASSIGN_OR_RETURN(const bool more, table.Next());
    if (!more) return census;
    for (int i = 0; i < table.width(); ++i) {
      ColumnCensus& column = census[i];
      const auto value = CountCell(table.cell(i), table.line(), column);
      column.numbers += value.has_value();
      column.counts_rows =
          column.counts_rows && value && counters[i].Takes(*value);
      if (row < sample_rows) column.sample.emplace_back(table.cell(i));
      if (value && column.few_integers) {
        CountInteger(*value, column.few_integers);
      }
    }
  }
}

absl::StatusOr<char> FindDecimalMark(const CsvTable& table,
                                     const std::vector<ColumnCensus>& census,
                                     const std::vector<int>& columns) {
  const auto first_with = [&](Sightings ColumnCensus::*kind) {
    const auto found = std::ranges::find_if(
        columns, [&](int i) { return (census[i].*kind).count > 0; });
    return found == columns.end() ? -1 : *found;
  };
  const auto refuse = [&](int i, const Sightings& seen,
                          const std::string& why) {
    return table.file().Error(seen.first_line, Quote(seen.first_cell) + why,
                              table.layout().Describe(i));
  };
  const int point = first_with(&ColumnCensus::point);
  const int comma = first_with(&ColumnCensus::comma);
  if (point >= 0 && comma >= 0) {
    const Sightings& other = census[point].point;
    return refuse(
        comma, census[comma].comma,
        absl::StrCat(" needs a decimal comma, but ", Quote(other.first_cell),
                     " in line ", other.first_line, ", ",
                     table.layout().Describe(point),
                     " needs a decimal point; write them alike, or "
                     "leave a column out with --exclude"));
  }
  if (point >= 0 || comma >= 0) return point >= 0 ? '.' : ',';

  const std::string doubt =
      " may have decimals or thousands; give --decimal point or --decimal "
      "comma";
  if (const int i = first_with(&ColumnCensus::doubtful_comma); i >= 0) {
    return refuse(i, census[i].doubtful_comma, doubt);
  }
  // Semicolons are the delimiter where the comma is the decimal mark.
  const int i = first_with(&ColumnCensus::doubtful_point);
  if (i >= 0 && table.layout().delimiter == ';') {
    return refuse(i, census[i].doubtful_point, doubt);
  }
  return '.';
}

}  // namespace oco::files
