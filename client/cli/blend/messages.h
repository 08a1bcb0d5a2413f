// Puts the server's messages into the command line's terms.
#pragma once

#include <string>
#include <string_view>

#include "client/cli/blend/table_file.h"

namespace oco::blend {

// "row 2" becomes "sales.csv, line 3", and "the option `day_ahead`" becomes
// "--day-ahead". What stands in double quotes is the user's, and stays.
std::string Translate(std::string_view message, const FileRows& forecasts,
                      const FileRows& outcomes);

}  // namespace oco::blend
