// Refuses a table whose rows are not the rounds of one series, oldest first.
#pragma once

#include "absl/status/status.h"
#include "client/cli/files/dataset.h"
#include "client/cli/replay/plan/plan.h"
#include "client/cli/replay/plan/timing.h"

namespace oco::replay {

// A blend or a portfolio is refused where the evidence is certain. Weaker
// evidence gives a warning, and so does any for a linear model, whose rows need
// not be a time series.
absl::Status CheckOrder(const files::Dataset& dataset, const Plan& plan,
                        Timing timing);

}  // namespace oco::replay
