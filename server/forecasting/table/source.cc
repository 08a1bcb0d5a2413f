#include "server/forecasting/table/source.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "absl/strings/ascii.h"
#include "absl/time/civil_time.h"
#include "common/errors.h"
#include "common/forecast_columns.h"

namespace oco::forecasting {
namespace {

template <typename Key>
void CountingSort(size_t keys, Key key_of, std::vector<uint32_t>& rows) {
  if (std::ranges::is_sorted(rows, {}, key_of)) return;
  std::vector<uint32_t> next(keys + 1), sorted(rows.size());
  for (const uint32_t row : rows) ++next[key_of(row) + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  for (const uint32_t row : rows) sorted[next[key_of(row)]++] = row;
  rows.swap(sorted);
}

void KeepOutputType(const Cells& cells, const Layout& layout,
                    std::vector<uint32_t>& rows) {
  Dictionary types = cells.Texts(layout.output_type);
  for (std::string& type : types.texts) absl::AsciiStrToLower(&type);
  // The outcome of a quantile, a mean or a sample is the same observed value.
  std::vector<std::string> wanted = {"quantile", "mean", "median", "point"};
  if (layout.values.empty()) {
    wanted.insert(wanted.end(), {"sample", ""});
  } else {
    const auto best = std::ranges::find_first_of(wanted, types.texts);
    wanted = {best == wanted.end() ? "quantile" : *best};
  }
  std::erase_if(rows, [&](uint32_t row) {
    return std::ranges::find(wanted, types.texts[types.codes[row]]) ==
           wanted.end();
  });
}

// The clocks go back in the small hours of a Sunday.
bool CouldBeRepeatedHour(const Times& times, size_t row) {
  const absl::CivilSecond time =
      absl::CivilSecond(1970) + times.at(row) / kMicrosPerSecond;
  return times.kind == TimeKind::kLocalTime && time.hour() <= 3 &&
         absl::GetWeekday(time) == absl::Weekday::sunday;
}

}  // namespace

std::vector<uint32_t> SelectRows(const Cells& cells, const Layout& layout,
                                 std::vector<std::string>& notes) {
  std::vector<uint32_t> rows(cells.rows());
  std::iota(rows.begin(), rows.end(), 0);
  // Only a row whose time, or else first cell, is empty can be blank.
  std::vector<double> scratch;
  for (size_t piece = 0; piece < cells.pieces(); ++piece) {
    size_t row = cells.first_row(piece);
    for (const double cell :
         cells.Numbers(piece, std::max(layout.time, 0), scratch)) {
      if (std::isnan(cell) && cells.IsBlank(row)) rows[row] = cells.rows();
      ++row;
    }
  }
  std::erase(rows, cells.rows());
  size_t before = rows.size();
  const auto note = [&](int column, const char* why) {
    if (rows.size() == before) return;
    notes.push_back(absl::StrCat("Left out ",
                                 Count(before - rows.size(), "row"), " whose ",
                                 Quote(cells.name(column)), why));
    before = rows.size();
  };
  if (layout.output_type != kNoColumn) {
    KeepOutputType(cells, layout, rows);
    note(layout.output_type,
         " is of another kind: oco reads quantiles, or else means or medians.");
  }
  if (layout.quantile != kNoColumn) {
    const std::vector<double> levels = cells.Numbers(layout.quantile);
    const auto no_level = [&](uint32_t row) { return std::isnan(levels[row]); };
    if (!std::ranges::all_of(rows, no_level)) std::erase_if(rows, no_level);
    note(layout.quantile, " is empty, since the others give quantiles.");
  }
  return rows;
}

void SortBy(std::span<const uint32_t> key_of_row, std::vector<uint32_t>& rows) {
  if (rows.empty()) return;
  CountingSort(
      std::ranges::max(key_of_row) + 1,
      [key_of_row](uint32_t row) { return key_of_row[row]; }, rows);
}

void SortBy(const Times& times, std::vector<uint32_t>& rows) {
  std::vector<uint32_t> order(times.values.size()), ranks(order.size());
  std::iota(order.begin(), order.end(), 0);
  const auto value = [&times](uint32_t code) { return times.values[code]; };
  if (!std::ranges::is_sorted(order, {}, value)) {
    std::ranges::sort(order, {}, value);
  }
  for (size_t i = 1; i < order.size(); ++i) {
    ranks[order[i]] =
        ranks[order[i - 1]] + (value(order[i]) != value(order[i - 1]));
  }
  CountingSort(
      ranks.size(), [&](uint32_t row) { return ranks[times.codes[row]]; },
      rows);
}

std::string AdviseOnRepeat(const Source& source, size_t first, size_t second) {
  const Cells& cells = source.cells;
  std::vector<int> others = source.layout.left_out;
  std::erase_if(others, [&](int column) {
    return LookUpColumn(cells.name(column)).role == ColumnRole::kNoForecast ||
           cells.Text(first, column) == cells.Text(second, column);
  });
  for (const int column : others) {
    if (LookUpColumn(cells.name(column)).role == ColumnRole::kHorizon &&
        source.layout.issued == kNoColumn && !source.layout.values.empty()) {
      return absl::StrCat("they differ in ", Quote(cells.name(column)),
                          ", so add a column \"issued\" that says when each "
                          "forecast was made");
    }
  }
  if (!others.empty()) {
    return absl::StrCat("they differ in ", Quote(cells.name(others[0])),
                        "; if that column tells series apart, name it with the "
                        "option `series`; if it is a part of the time, such as "
                        "the hour, join the two in one column");
  }
  if (CouldBeRepeatedHour(source.time, first)) {
    return "if the clocks went back that night, write times with their "
           "offsets, such as 02:00+02:00 and 02:00+01:00";
  }
  return "remove one of them, or name the columns that tell them apart with "
         "the options `series` and `issued`";
}

}  // namespace oco::forecasting
