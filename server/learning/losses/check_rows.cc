#include "server/learning/losses/check_rows.h"

#include <algorithm>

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
                              int64_t width, ColumnOrder order) {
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
    for (size_t k = start + 1; order == ColumnOrder::kRising && k < end; ++k) {
      if (columns[k] > columns[k - 1]) continue;
      return Invalid(field, ".columns: in row ", t, ", column ", columns[k],
                     " follows ", columns[k - 1], ", but columns must rise");
    }
    // Where columns rise, only the last needs checking.
    for (size_t k = order == ColumnOrder::kRising && end > start ? end - 1
                                                                 : start;
         k < end; ++k) {
      if (columns[k] < width) continue;
      return Invalid(field, ".columns: row ", t, " has column ", columns[k],
                     ", but the last is ", width - 1);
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

absl::Status CheckRowShape(const char* field, const v1::Rows& rows,
                           int64_t width, ColumnOrder order) {
  return rows.row_ends().empty() ? CheckDenseShape(field, rows, width)
                                 : CheckSparseShape(field, rows, width, order);
}

absl::Status CheckShapeByName(const char* field, const v1::Rows& rows) {
  if (!rows.categories().empty() &&
      rows.categories_size() != rows.names_size()) {
    return Invalid(field, " has ", rows.categories_size(), " categories for ",
                   rows.names_size(), " names");
  }
  return CheckRowShape(field, rows, rows.names_size(), ColumnOrder::kAny);
}

absl::StatusOr<int> CheckRows(const char* field, const v1::Rows& rows,
                              int64_t width, const Limits& limits) {
  if (!rows.names().empty()) return Invalid(field, " cannot be given by name");
  if (!rows.categories().empty()) {
    return Invalid(
        field,
        ".categories needs names, and a learner with spec.named_features");
  }
  OCO_RETURN_IF_ERROR(CheckRowShape(field, rows, width, ColumnOrder::kRising));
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

absl::Status CheckDenseRows(const char* field, const v1::Rows& rows,
                            int64_t width, int count, const Limits& limits) {
  if (!rows.row_ends().empty()) return Invalid(field, " must be dense");
  OCO_ASSIGN_OR_RETURN(const int found, CheckRows(field, rows, width, limits));
  return CheckCount(field, found, count, "rows");
}

absl::Status CheckCount(const char* field, int64_t count, int64_t needed,
                        const char* unit) {
  if (count == needed) return absl::OkStatus();
  return Invalid(field, " has ", count, " ", unit, ", but needs ", needed);
}

absl::Status CheckColumn(const char* field, ConstSpan values, int rows,
                         const Limits& limits) {
  OCO_RETURN_IF_ERROR(CheckCount(field, values.size(), rows));
  const int64_t bad = FindOutlier(values, limits.max_magnitude);
  if (bad < 0) return absl::OkStatus();
  return BadMagnitude(absl::StrCat(field, ": row ", bad), values[bad],
                      limits.max_magnitude);
}

absl::Status CheckOptionalColumn(const char* field, ConstSpan values, int rows,
                                 Sign sign, const Limits& limits) {
  if (values.empty()) return absl::OkStatus();
  OCO_RETURN_IF_ERROR(CheckColumn(field, values, rows, limits));
  for (int t = 0; sign == Sign::kNotNegative && t < rows; ++t) {
    if (values[t] >= 0) continue;
    return Invalid(field, ": row ", t, " is ", values[t],
                   ", but cannot be negative");
  }
  return absl::OkStatus();
}

}  // namespace oco::learning
