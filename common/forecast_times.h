// Prints a forecaster's times.
#pragma once

#include <cstdint>
#include <string>

#include "common/times.h"
#include "oco/v1/forecaster.pb.h"

namespace oco {

// `time` is the caller's own integer, or else microseconds since 1970.
inline std::string FormatForecastTime(int64_t time,
                                      v1::Forecaster::TimeKind kind) {
  if (kind == v1::Forecaster::TIME_KIND_INTEGER) {
    return FormatTime({TimeKind::kInteger, time});
  }
  if (kind == v1::Forecaster::TIME_KIND_INSTANT) {
    return FormatTime({TimeKind::kInstant, time});
  }
  return FormatTime(
      {time % kMicrosPerDay == 0 ? TimeKind::kDate : TimeKind::kLocalTime,
       time});
}

}  // namespace oco
