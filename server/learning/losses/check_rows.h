// Checks of the rows and columns of numbers in a request. Errors name the
// field, the row and the value; rows and columns count from 0.
#pragma once

#include "absl/status/statusor.h"
#include "common/status_macros.h"
#include "oco/v1/losses.pb.h"
#include "server/learning/checks/fields.h"

namespace oco::learning {

// Checks rows of `width` columns, given by position. Returns how many there
// are, which may be none.
absl::StatusOr<int> CheckRows(const char* field, const v1::Rows& rows,
                              int64_t width, const Limits& limits);

// The same, for presences in [0, 1].
absl::StatusOr<int> CheckAwake(const char* field, const v1::Rows& awake,
                               int dimension, const Limits& limits);

// The same, for exactly `count` dense rows.
absl::Status CheckDenseRows(const char* field, const v1::Rows& rows,
                            int64_t width, int count, const Limits& limits);

// Checks only that a RowsView can read the rows, and that their columns are
// below `width`.
enum class ColumnOrder { kRising, kAny };
absl::Status CheckRowShape(const char* field, const v1::Rows& rows,
                           int64_t width, ColumnOrder order);
// The same, for rows whose columns are their own names.
absl::Status CheckShapeByName(const char* field, const v1::Rows& rows);

absl::Status CheckCount(const char* field, int64_t count, int64_t needed,
                        const char* unit = "values");

// Checks one value for each of `rows`.
absl::Status CheckColumn(const char* field, ConstSpan values, int rows,
                         const Limits& limits);

// The same, but there may be no values.
enum class Sign { kAny, kNotNegative };
absl::Status CheckOptionalColumn(const char* field, ConstSpan values, int rows,
                                 Sign sign, const Limits& limits);

}  // namespace oco::learning
