// Reads the columns of times of a request's tables.
#pragma once

#include <limits>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "oco/v1/forecaster.pb.h"
#include "server/forecasting/table/source.h"

namespace oco::forecasting {

// The value of an empty cell of the column `known`.
inline constexpr int64_t kNoTime = std::numeric_limits<int64_t>::min();

// Fills in `time` of both tables, and `issued` and `known` where they have such
// a column. A table with no times counts the rows of each series, from 1.
//
// Returns the one kind of them all, which must be `kind` if that is set.
absl::StatusOr<v1::Forecaster::TimeKind> ReadTimeColumns(
    Source& forecasts, Source& outcomes, const v1::BlendRequest& request,
    v1::Forecaster::TimeKind kind, std::vector<std::string>& notes);

}  // namespace oco::forecasting
