// Checks of single fields, whose errors name the field and the value.
#pragma once

#include <cmath>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "common/errors.h"
#include "server/learning/base/vector.h"
#include "server/learning/checks/limits.h"
#include "server/learning/kernels/kernels.h"

namespace oco::learning {

inline absl::Status BadMagnitude(absl::string_view field, double value,
                                 double bound) {
  if (!std::isfinite(value)) {
    return Invalid(field, " is ", value, ", but must be finite");
  }
  return Invalid(field, " is ", value, ", but its magnitude must be at most ",
                 bound, " (--max-magnitude)");
}

inline absl::Status CheckNumber(absl::string_view field, double value,
                                double bound = kLargestInput) {
  if (std::abs(value) <= bound) return absl::OkStatus();
  return BadMagnitude(field, value, bound);
}

// The index of the first value that is NaN or beyond `bound`, or -1.
inline int64_t FindOutlier(ConstSpan values, double bound) {
  if (values.empty() || kernels::AllWithin(values, bound)) return -1;
  int64_t i = 0;
  while (std::abs(values[i]) <= bound) ++i;
  return i;
}

inline absl::Status CheckNumbers(absl::string_view field, ConstSpan values,
                                 double bound) {
  const int64_t i = FindOutlier(values, bound);
  if (i < 0) return absl::OkStatus();
  return BadMagnitude(absl::StrCat(field, "[", i, "]"), values[i], bound);
}

// Its reciprocal must be an acceptable input too.
inline absl::Status CheckPositive(absl::string_view field, double value) {
  if (value >= 1 / kLargestInput && value <= kLargestInput) {
    return absl::OkStatus();
  }
  return Invalid(field, " is ", value, ", but must be positive, from ",
                 1 / kLargestInput, " to ", kLargestInput);
}

// For a field whose 0 means "unset".
inline absl::Status CheckPositiveOrUnset(absl::string_view field,
                                         double value) {
  return value == 0 ? absl::OkStatus() : CheckPositive(field, value);
}

inline absl::Status CheckNotNegative(absl::string_view field, double value,
                                     double bound = kLargestInput) {
  if (value < 0) {
    return Invalid(field, " is ", value, ", but cannot be negative");
  }
  return CheckNumber(field, value, bound);
}

inline absl::Status CheckFraction(absl::string_view field, double value) {
  if (value >= 0 && value < 1) return absl::OkStatus();
  return Invalid(field, " is ", value, ", but must be in [0, 1)");
}

inline double OrDefault(double value, double when_unset) {
  return value == 0 ? when_unset : value;
}

}  // namespace oco::learning
