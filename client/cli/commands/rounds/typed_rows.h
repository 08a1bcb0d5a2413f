// Rows as they are typed on a command line.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "oco/v1/losses.pb.h"
#include "oco/v1/spec.pb.h"

namespace oco::cli {

// For the help of the commands that take rows.
inline constexpr char kRowHelp[] =
    "A ROW is 1,2,3 by position, a=1,c=3 by name, or 0:1,2:3 by coordinate. "
    "Repeat the option for more rows. A learner made with --named-features "
    "takes any names, as in age=31,sex=male,alone=true,fare=NA.";

// Each text is one row, and all must have the same form. The server checks them
// against the learner.
absl::StatusOr<v1::Rows> ParseTypedRows(const std::string& option,
                                        const std::vector<std::string>& texts);

// Features for this learner. With named features, rows may have different
// names, and a value may be a category, true, false or missing.
absl::StatusOr<v1::Rows> ParseTypedFeatures(
    const std::vector<std::string>& texts, const v1::LearnerSpec& spec);

}  // namespace oco::cli
