// The pictures of a forecaster's page. Each is empty if it has nothing to show.
#pragma once

#include <span>
#include <string>

#include "oco/v1/forecaster.pb.h"

namespace oco::blend {

// The blend with its bands against the outcomes, for the first few series.
std::string ForecastFigures(std::span<const v1::BlendRequest> request,
                            const v1::BlendResponse& reply);

std::string WeightsFigure(const v1::Forecaster& forecaster);
std::string GainFigure(const v1::Forecaster& forecaster);
std::string CalibrationFigure(const v1::Forecaster& forecaster);

}  // namespace oco::blend
