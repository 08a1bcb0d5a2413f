// Names the series of a request's rows.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/forecasting/limits.h"
#include "server/forecasting/table/source.h"

namespace oco::forecasting {

// Fills in `series` of both tables, and returns the names in byte order.
absl::StatusOr<std::vector<std::string>> ReadSeries(Source& forecasts,
                                                    Source& outcomes,
                                                    const Limits& limits);

}  // namespace oco::forecasting
