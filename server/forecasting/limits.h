// What one forecaster, or one request to it, may ask for.
#pragma once

#include <cstdint>
#include <functional>
#include <limits>

#include "absl/status/status.h"

namespace oco::forecasting {

// No flag allows a forecaster more than these.
inline constexpr int kMostModels = 4096;
inline constexpr int kMostLevels = 1000;
// The difference of two times within this cannot overflow. In microseconds it
// is 73,000 years, and in nanoseconds 73.
inline constexpr int64_t kLargestTime = int64_t{1} << 61;

// Each limit is a server flag of the same name, such as --max-models.
struct Limits {
  // A request's tables are sorted in memory, so this bounds their size, both as
  // they are sent and with a value for every model in every row.
  int64_t max_table_bytes = int64_t{1} << 30;
  int64_t max_models = 256;
  int64_t max_name_bytes = 256;
  double max_magnitude = 1e30;

  // For replaying rows that were accepted under other limits.
  static constexpr Limits None() {
    constexpr int64_t kAny = std::numeric_limits<int64_t>::max();
    return {.max_table_bytes = kAny,
            .max_models = kMostModels,
            .max_name_bytes = kAny};
  }
};

// Asks for memory before it is taken, in bytes. An error refuses it.
using Reserve = std::function<absl::Status(int64_t)>;

inline absl::Status ReserveAnything(int64_t /*bytes*/) {
  return absl::OkStatus();
}

}  // namespace oco::forecasting
