// A point in time, of one of the kinds that tables hold.
#pragma once

#include <cstdint>

namespace oco {

inline constexpr int64_t kMicrosPerSecond = 1'000'000;
inline constexpr int64_t kMicrosPerDay = 86'400 * kMicrosPerSecond;

// What a time's value counts. Digits beyond the microsecond are dropped.
enum class TimeKind {
  kInteger,    // the number as written: a step, a year, Unix seconds
  kDate,       // microseconds from 1970-01-01 to the day or the period's start
  kLocalTime,  // microseconds from 1970-01-01 00:00, on a clock of no zone
  kInstant,    // microseconds from 1970-01-01 00:00 UTC
  kTimeOfDay,  // microseconds from midnight
};

// How to read 01/02/2024. Dates that start with the year, or that name their
// month, are not affected.
enum class DateOrder { kDayFirst, kMonthFirst };

struct Time {
  TimeKind kind = TimeKind::kInteger;
  int64_t value = 0;
  // Of an instant: how far the clock as written is ahead of UTC.
  int32_t offset_seconds = 0;
};

// Whether the two values count from the same origin in the same unit.
inline bool Comparable(const Time& a, const Time& b) {
  const auto is_local = [](const Time& time) {
    return time.kind == TimeKind::kDate || time.kind == TimeKind::kLocalTime;
  };
  return a.kind == b.kind || (is_local(a) && is_local(b));
}

}  // namespace oco
