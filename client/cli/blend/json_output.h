// A forecaster and a reply as JSON.
#pragma once

#include <string>

#include "oco/v1/forecaster.pb.h"

namespace oco::blend {

// One line with the API's field names, except that a table is a list of rows,
// each an object, in which NaN is null.
std::string ForecasterJson(const v1::Forecaster& forecaster);

// The same for the reply's forecaster, with `summary` and `series_scores`
// added.
std::string ReplyJson(const v1::BlendResponse& reply);

}  // namespace oco::blend
