// Refuses values that a loss cannot mean, before any round is played.
#pragma once

#include "absl/status/status.h"
#include "client/cli/files/dataset.h"
#include "oco/v1/losses.pb.h"

namespace oco::replay {

// Log-wealth needs ratios that are not negative and, unless `trust_ratios` is
// set, that do not look like prices.
absl::Status CheckValues(files::Dataset& dataset, const v1::Losses& losses,
                         bool trust_ratios);

}  // namespace oco::replay
