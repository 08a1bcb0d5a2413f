#include <algorithm>

#include "common/status_macros.h"
#include "server/learning/checks/fields.h"
#include "server/learning/losses/check.h"
#include "server/learning/losses/rows.h"

namespace oco::learning {
namespace {

absl::Status CheckDenseShape(const char* field, const v1::Rows& rows,
                             int64_t width) {
  if (!rows.columns().empty()) {
    return Invalid(field, ".columns is set, but row_ends is not");
  }
  if (rows.values().empty()) return absl::OkStatus();
  const int64_t given = rows.width() > 0 ? rows.width() : rows.values_size();
  if (given != width) {
    return Invalid(
        field, " has rows of ", given, " values, but needs ", width,
        rows.width() == 0 ? "; set `width` to send several rows" : "");
  }
  if (rows.values_size() % width != 0) {
    return Invalid(field, " has ", rows.values_size(),
                   " values, which is no multiple of its width, ", width);
  }
  return absl::OkStatus();
}

absl::Status CheckSparseShape(const char* field, const v1::Rows& rows,
                              int64_t width) {
  if (rows.width() != 0) {
    return Invalid(field, ".width must be unset when row_ends is given");
  }
  const std::span<const uint32_t> columns = View(rows.columns());
  if (!rows.values().empty() && rows.values_size() != columns.size()) {
    return Invalid(field, " has ", rows.values_size(), " values for ",
                   columns.size(), " columns");
  }
  size_t start = 0;
  for (int t = 0; t < rows.row_ends_size(); ++t) {
    const size_t end = rows.row_ends(t);
    if (end < start || end > columns.size()) {
      return Invalid(field, ".row_ends: row ", t, " ends at ", end,
                     ", but must end from ", start, " to ", columns.size());
    }
    for (size_t k = start + 1; k < end; ++k) {
      if (columns[k] > columns[k - 1]) continue;
      return Invalid(field, ".columns: in row ", t, ", column ", columns[k],
                     " follows ", columns[k - 1], ", but columns must rise");
    }
    if (end > start && columns[end - 1] >= width) {
      return Invalid(field, ".columns: row ", t, " has column ",
                     columns[end - 1], ", but the last is ", width - 1);
    }
    start = end;
  }
  if (start != columns.size()) {
    return Invalid(field, ".row_ends ends at ", start, ", but there are ",
                   columns.size(), " columns");
  }
  return absl::OkStatus();
}

// Such as "losses.linear: row 2, column 0".
std::string PlaceOfValue(const char* field, const v1::Rows& rows,
                         int64_t index) {
  const RowsView view(rows);
  if (!view.sparse()) {
    return absl::StrCat(field, ": row ", index / view.width(), ", column ",
                        index % view.width());
  }
  const auto& ends = rows.row_ends();
  const auto row = std::upper_bound(ends.begin(), ends.end(), index);
  return absl::StrCat(field, ": row ", row - ends.begin(), ", column ",
                      view.columns()[index]);
}

}  // namespace

absl::StatusOr<int> CheckRows(const char* field, const v1::Rows& rows,
                              int64_t width, const Limits& limits) {
  if (!rows.names().empty()) return Invalid(field, " cannot be given by name");
  OCO_RETURN_IF_ERROR(rows.row_ends().empty()
                          ? CheckDenseShape(field, rows, width)
                          : CheckSparseShape(field, rows, width));
  const int64_t bad = FindOutlier(View(rows.values()), limits.max_magnitude);
  if (bad >= 0) {
    return BadMagnitude(PlaceOfValue(field, rows, bad),
                        rows.values(static_cast<int>(bad)),
                        limits.max_magnitude);
  }
  return RowsView(rows).size();
}

absl::StatusOr<int> CheckAwake(const char* field, const v1::Rows& awake,
                               int dimension, const Limits& limits) {
  OCO_ASSIGN_OR_RETURN(const int rows,
                       CheckRows(field, awake, dimension, limits));
  for (int k = 0; k < awake.values_size(); ++k) {
    if (awake.values(k) >= 0 && awake.values(k) <= 1) continue;
    return Invalid(PlaceOfValue(field, awake, k), " is ", awake.values(k),
                   ", but a presence must be in [0, 1]");
  }
  return rows;
}

}  // namespace oco::learning
