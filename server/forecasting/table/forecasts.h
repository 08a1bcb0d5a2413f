// Gathers a table's forecasts into one row for each key.
#pragma once

#include "absl/status/status.h"
#include "server/forecasting/limits.h"
#include "server/forecasting/table/models.h"
#include "server/forecasting/table/source.h"
#include "server/forecasting/table/timing.h"

namespace oco::forecasting {

// Fills in the forecasts, models, levels and horizons of `reading.batch`, and
// `reading.source_rows`. Rows may repeat a forecast, but not change it.
absl::Status ReadForecasts(const Source& source, const ModelPlaces& places,
                           const Timing& timing, bool sort_quantiles,
                           const Limits& limits, const Reserve& reserve,
                           Reading& reading);

}  // namespace oco::forecasting
