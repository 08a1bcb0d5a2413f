// Checks a forecaster's spec.
#pragma once

#include "absl/status/statusor.h"
#include "oco/v1/forecaster.pb.h"

namespace oco::forecasting {

// The spec with its loss named and its levels in order.
absl::StatusOr<v1::ForecasterSpec> CheckSpec(v1::ForecasterSpec spec);

// Whether each field that a later request gives is as in the forecaster's own.
absl::Status CheckSameSpec(const v1::ForecasterSpec& given,
                           const v1::ForecasterSpec& own);

}  // namespace oco::forecasting
