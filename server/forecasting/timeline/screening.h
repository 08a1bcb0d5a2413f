// Sorts a batch's rows into those that are new and those seen before, by their
// keys. This is what makes a request safe to send again.
#pragma once

#include <span>
#include <vector>

#include "oco/v1/forecaster.pb.h"
#include "server/forecasting/timeline/batch.h"
#include "server/forecasting/timeline/timeline.h"

namespace oco::forecasting {

struct Screening {
  // For each forecast of the batch.
  std::vector<bool> new_forecasts;
  std::vector<const Forecast*> open;  // the same key's, or null
  std::vector<double> targets;        // NaN where no outcome has been given
  // For each outcome of the batch.
  std::vector<bool> new_outcomes;

  // About how many of the new forecasts will be open after the batch.
  int64_t lasting_forecasts = 0;
  // Every count but that of the expired.
  v1::BlendSummary summary;
};

// The ids are those of the batch's names. One that is new has an id that the
// timeline has not seen.
Screening Screen(const Batch& batch, std::span<const int> series_ids,
                 std::span<const int> model_ids, const Timeline& timeline);

}  // namespace oco::forecasting
