// Rows as they are typed on a command line.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "oco/v1/losses.pb.h"

namespace oco::cli {

// For the help of the commands that take rows.
inline constexpr char kRowHelp[] =
    "A ROW is 1,2,3 by position, a=1,c=3 by name, or 0:1,2:3 by coordinate. "
    "Repeat the option for more rows.";

// Each text is one row, and all must have the same form. The server checks them
// against the learner.
absl::StatusOr<v1::Rows> ParseTypedRows(const std::string& option,
                                        const std::vector<std::string>& texts);

}  // namespace oco::cli
