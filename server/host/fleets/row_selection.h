// Cuts one learner's rows out of a fleet's request.
#pragma once

#include <cstdint>

#include "absl/status/status.h"
#include "oco/v1/losses.pb.h"
#include "server/host/fleets/key_groups.h"

namespace oco::host {

// INVALID_ARGUMENT unless each field that goes by row is unset, or has a row
// for each of the `keys`. The values are left for each learner to check.
absl::Status CheckRowCounts(const v1::Losses& losses, int64_t keys);
absl::Status CheckRowCount(const char* field, const v1::Rows& rows,
                           int64_t keys);

// The same losses with no rows: only what holds for every round.
v1::Losses WithoutRows(v1::Losses losses);

// These add the chosen rows of `from`, which has passed the check, to `to`.
// That must be a copy of WithoutRows(from), or empty Rows.
void SelectRows(const v1::Losses& from, RowIndices chosen, v1::Losses& to);
void SelectRows(const v1::Rows& from, RowIndices chosen, v1::Rows& to);

}  // namespace oco::host
