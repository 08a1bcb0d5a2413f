// Which model and level each cell of forecasts belongs to.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "oco/v1/forecaster.pb.h"
#include "server/forecasting/limits.h"
#include "server/forecasting/table/source.h"

namespace oco::forecasting {

// A row of a batch has a place for each model and level. A cell's place is its
// column's part plus its row's, and it is not read if either is kUnread.
struct ModelPlaces {
  static constexpr int32_t kUnread = -1;

  size_t per_model() const { return levels.empty() ? 1 : levels.size(); }
  size_t width() const { return models.size() * per_model(); }

  std::vector<std::string> models;  // in byte order
  std::vector<double> levels;       // rising; empty for points
  std::vector<int32_t> of_column;   // for each of `Layout::values`
  std::vector<int32_t> of_row;
};

// A model that gives no forecast in the table gets no place.
absl::StatusOr<ModelPlaces> PlaceModels(const Source& forecasts,
                                        const v1::ColumnRoles& roles,
                                        const v1::ForecasterSpec& spec,
                                        const Limits& limits,
                                        std::vector<std::string>& notes);

}  // namespace oco::forecasting
