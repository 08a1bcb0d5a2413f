// What one learner, or one request to it, may ask for.
#pragma once

#include <cstdint>
#include <limits>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "common/errors.h"

namespace oco::learning {

// Inputs and gradients beyond these are refused whatever the flags say. Within
// them no product or sum of squares in any rule can overflow.
inline constexpr double kLargestInput = 1e30;
inline constexpr double kLargestGradient = 1e100;

// Each limit is a server flag of the same name, such as --max-dimension.
struct Limits {
  int64_t max_dimension = int64_t{1} << 24;
  // For whatever keeps a matrix: ridge, ONS, affine domains, Hessians.
  int64_t max_quadratic_dimension = 1024;
  int64_t max_rows = 1'000'000;  // per request
  double max_magnitude = kLargestInput;
  int64_t max_name_bytes = 256;
  int64_t max_tickets = 100'000;        // open at once, per learner
  int64_t max_work = int64_t{1} << 30;  // coordinate updates per request
  int64_t max_reply_bytes = int64_t{60} << 20;

  // For replaying requests that were accepted under other limits.
  static constexpr Limits None() {
    constexpr int64_t kAny = std::numeric_limits<int64_t>::max();
    return {.max_dimension = int64_t{1} << 24,
            .max_quadratic_dimension = kAny,
            .max_rows = kAny,
            .max_name_bytes = kAny,
            .max_tickets = kAny,
            .max_work = kAny,
            .max_reply_bytes = kAny};
  }
};

// Refuses a name, such as a request id, that is too long.
inline absl::Status CheckName(absl::string_view field, absl::string_view name,
                              const Limits& limits) {
  if (name.size() <= limits.max_name_bytes) return absl::OkStatus();
  return CheckLimit(absl::StrCat("the length of ", field).c_str(), name.size(),
                    limits.max_name_bytes, "--max-name-bytes");
}

}  // namespace oco::learning
