// Gathers the outcomes of a request's tables.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "oco/stored/v1/forecast_batch.pb.h"
#include "server/forecasting/limits.h"
#include "server/forecasting/table/source.h"

namespace oco::forecasting {

// Rows may repeat an outcome. They may differ only if they were known at
// different times, and then the first stands, as it would in a daily job.
absl::StatusOr<stored::v1::OutcomeRows> ReadOutcomes(
    const Source& forecasts, const Source& outcomes, const Limits& limits,
    std::vector<std::string>& notes);

}  // namespace oco::forecasting
