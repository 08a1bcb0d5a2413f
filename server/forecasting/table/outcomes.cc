#include "server/forecasting/table/outcomes.h"

#include <cmath>

#include "common/errors.h"
#include "common/status_macros.h"

namespace oco::forecasting {
namespace {

// The rows of one table that give an outcome, one for each key, in order.
struct TableOutcomes {
  std::pair<uint32_t, int64_t> key(uint32_t row) const {
    return {source->series[row], source->time.at(row)};
  }

  const Source* source;
  std::vector<double> targets;  // by row of the table
  std::vector<uint32_t> rows;
  int64_t revisions = 0;
};

absl::Status TwoOutcomes(const TableOutcomes& a, uint32_t a_row,
                         const TableOutcomes& b, uint32_t b_row) {
  return Invalid(
      "two outcomes for one series and time: ", a.source->cells.Describe(a_row),
      " has ", NumberText(a.targets[a_row]), ", and ",
      b.source->cells.Describe(b_row), " has ", NumberText(b.targets[b_row]),
      "; ",
      &a == &b ? AdviseOnRepeat(*a.source, a_row, b_row)
               : "correct one, or leave it empty");
}

absl::StatusOr<TableOutcomes> FindOutcomes(const Source& source,
                                           const Limits& limits) {
  TableOutcomes found = {&source};
  if (source.layout.target == kNoColumn) return found;
  found.targets = source.cells.Numbers(source.layout.target);
  std::vector<uint32_t>& rows = found.rows;
  rows.reserve(source.rows.size());
  for (const uint32_t row : source.rows) {
    if (std::abs(found.targets[row]) > limits.max_magnitude) {
      return source.cells.BadNumber(row, source.layout.target,
                                    limits.max_magnitude);
    }
    if (!std::isnan(found.targets[row])) rows.push_back(row);
  }
  if (source.layout.known != kNoColumn) SortBy(source.known, rows);
  SortBy(source.time, rows);
  SortBy(source.series, rows);
  size_t kept = 0;
  uint32_t previous = 0;
  for (const uint32_t row : rows) {
    if (kept == 0 || found.key(row) != found.key(previous)) {
      rows[kept++] = row;
    } else if (found.targets[row] != found.targets[previous]) {
      if (source.layout.known == kNoColumn ||
          source.known.at(row) == source.known.at(previous)) {
        return TwoOutcomes(found, previous, found, row);
      }
      ++found.revisions;
    }
    previous = row;
  }
  rows.resize(kept);
  return found;
}

}  // namespace

absl::StatusOr<stored::v1::OutcomeRows> ReadOutcomes(
    const Source& forecasts, const Source& outcomes, const Limits& limits,
    std::vector<std::string>& notes) {
  OCO_ASSIGN_OR_RETURN(const TableOutcomes a, FindOutcomes(forecasts, limits));
  OCO_ASSIGN_OR_RETURN(const TableOutcomes b, FindOutcomes(outcomes, limits));
  stored::v1::OutcomeRows result;
  const int most = a.rows.size() + b.rows.size();
  result.mutable_series()->Reserve(most);
  result.mutable_times()->Reserve(most);
  result.mutable_known()->Reserve(most);
  result.mutable_targets()->Reserve(most);
  const auto add = [&result](const TableOutcomes& table, uint32_t row) {
    result.add_series(table.source->series[row]);
    result.add_times(table.source->time.at(row));
    result.add_known(table.source->known.at(row));
    result.add_targets(table.targets[row] + 0.0);  // -0 and 0 are one outcome
  };
  auto next = a.rows.begin();
  for (const uint32_t row : b.rows) {
    for (; next != a.rows.end() && a.key(*next) < b.key(row); ++next) {
      add(a, *next);
    }
    if (next == a.rows.end() || a.key(*next) != b.key(row)) {
      add(b, row);
    } else if (a.targets[*next] != b.targets[row]) {
      return TwoOutcomes(a, *next, b, row);
    } else if (outcomes.layout.known != kNoColumn) {
      add(b, row);
      ++next;
    }
  }
  for (; next != a.rows.end(); ++next) add(a, *next);
  if (const int64_t revisions = a.revisions + b.revisions; revisions > 0) {
    notes.push_back(absl::StrCat("Left out ", Count(revisions, "revision"),
                                 ": an outcome stands as it was first known."));
  }
  return result;
}

}  // namespace oco::forecasting
