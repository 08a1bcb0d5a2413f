// Blends the models' quantiles, level by level, with one set of ML-Poly weights
// for all series, horizons and levels. Separate weights would learn too slowly.
// Each row's regret under the pinball loss is divided by the width of its
// forecasts, so that large series do not drown small ones. Unless it is convex,
// it then shifts each level until the right share of outcomes falls below.
#pragma once

#include <memory>

#include "server/forecasting/rules/forecast.h"

namespace oco::forecasting {

// `levels` rise.
std::unique_ptr<Rule> MakeQuantileRule(Vector levels, bool convex);

}  // namespace oco::forecasting
