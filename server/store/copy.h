#pragma once

#include <cstdint>

#include "absl/status/statusor.h"
#include "server/store/store.h"

namespace oco::store {

struct CopyCounts {
  int64_t copied = 0;
  int64_t already_there = 0;
};

// Copies every learner of `from`, which nobody may be writing, with its uid and
// position, so that clients carry on where they were. Each learner arrives
// wholly or not at all, and a second run finishes an interrupted one. Nothing
// in `to` is overwritten: a learner that is damaged, or whose id is taken by
// another, is named in the error after the rest have been copied.
absl::StatusOr<CopyCounts> CopyStore(Store& from, Store& to);

}  // namespace oco::store
