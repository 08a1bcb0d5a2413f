// Rewrites a batch's rows into the forms that the server takes.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "client/cli/files/rows/reader.h"
#include "oco/v1/losses.pb.h"

namespace oco::replay {

// Gives each row one more value, 1, which in a sparse row is at `column`.
v1::Rows WithIntercept(const v1::Rows& rows, uint32_t column);

// Turns each NaN into a zero whose expert is asleep.
void PutGapsToSleep(v1::Rows& rows, v1::Losses& losses);

// Rows for a learner with named features: the numbers, and a 1 for each
// category.
v1::Rows RowsByName(const files::Batch& batch,
                    const std::vector<std::string>& number_names,
                    const std::vector<std::string>& category_names);

}  // namespace oco::replay
