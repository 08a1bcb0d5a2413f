// Looks at a request's values for signs that its tables were misread.
#pragma once

#include "server/forecasting/table/source.h"

namespace oco::forecasting {

// Adds to `reading.notes`, and changes nothing else.
void AddWarnings(const Source& forecasts, const Source& outcomes,
                 Reading& reading);

}  // namespace oco::forecasting
