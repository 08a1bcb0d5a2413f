// Names the series of a request's rows.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/forecasting/limits.h"
#include "server/forecasting/table/source.h"

namespace oco::forecasting {

// Fills in `series` of both tables, and returns the names in byte order.
//
// With no column of series the one name is "all". Several columns are joined by
// "/", and a "/" or "\" within one then follows a "\".
absl::StatusOr<std::vector<std::string>> ReadSeries(Source& forecasts,
                                                    Source& outcomes,
                                                    const Limits& limits);

}  // namespace oco::forecasting
