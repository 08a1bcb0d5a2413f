// Checks on a batch of forecasts and outcomes, and a view of its rows.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "oco/stored/v1/forecast_batch.pb.h"
#include "server/forecasting/rules/forecast.h"

namespace oco::forecasting {

using Batch = stored::v1::ForecastBatch;

// Whether the batch is as its proto describes.
absl::Status CheckBatch(const Batch& batch);

// The values that a model has in each row.
inline size_t ValuesPerModel(const Batch& batch) {
  return std::max(batch.levels_size(), 1);
}

// Sets the forecast's models and values to those that a row gives. `model_ids`
// has the id of each of the batch's models.
void ReadValues(const Batch& batch, int row, std::span<const int> model_ids,
                Forecast& forecast);

// Removes the rows whose flag is false.
void KeepRows(const std::vector<bool>& forecasts,
              const std::vector<bool>& outcomes, Batch& batch);

}  // namespace oco::forecasting
