// Validation of rows and losses. Errors name the field, the row and the value;
// rows and columns count from 0.
#pragma once

#include "absl/status/statusor.h"
#include "oco/v1/losses.pb.h"
#include "server/learning/checks/limits.h"
#include "server/learning/domains/domain.h"

namespace oco::learning {

// Checks rows of `width` columns, given by position. Returns how many there
// are, which may be none.
absl::StatusOr<int> CheckRows(const char* field, const v1::Rows& rows,
                              int64_t width, const Limits& limits);

// The same, for presences in [0, 1].
absl::StatusOr<int> CheckAwake(const char* field, const v1::Rows& awake,
                               int dimension, const Limits& limits);

// Checks all that does not depend on the domain's shape. Returns the number of
// rounds, at least 1.
absl::StatusOr<int> CheckLosses(const v1::Losses& losses, int dimension,
                                const Limits& limits);

// Checks the rest, for losses that have passed CheckLosses.
absl::Status CheckLossesFit(const v1::Losses& losses, const Domain& domain,
                            const Limits& limits);

}  // namespace oco::learning
