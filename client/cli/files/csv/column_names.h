// What a column's name says about its role. Case and spacing do not matter.
#pragma once

#include <string_view>

namespace oco::files {

// "target", "y", "outcome" and the like.
bool NamesTarget(std::string_view name);

// A date, a time or a row's id, such as "date", "order_id" or "Unnamed: 0".
bool NamesRowLabel(std::string_view name);

// The label of a row that sums up the others, such as "Total".
bool NamesTotal(std::string_view label);

}  // namespace oco::files
