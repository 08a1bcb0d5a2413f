// Blends point forecasts in four stages: OutlierGate, ModelMix, BiasCorrection
// and, where levels are asked for, ErrorQuantiles.
#pragma once

#include <memory>

#include "oco/v1/forecaster.pb.h"
#include "server/forecasting/rules/forecast.h"
#include "server/learning/losses/prediction_function.h"

namespace oco::forecasting {

// The loss that a checked spec names.
learning::PredictionFunction LossOf(const v1::ForecasterSpec& spec);

std::unique_ptr<Rule> MakePointRule(const v1::ForecasterSpec& spec);

}  // namespace oco::forecasting
