// Lengths of time: those that a spec gives, and forecasts' horizons.
#pragma once

#include <cstdint>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "server/forecasting/table/source.h"

namespace oco::forecasting {

// Months have no fixed length, so they are kept apart. A tick is a microsecond,
// or 1 where times are integers.
struct TimeLength {
  int64_t months = 0;
  int64_t ticks = 0;
  bool has_unit = false;
};

// Reads "36h", "2 days", "3mo" or "7", which is the spec's field `option`.
absl::StatusOr<TimeLength> ParseTimeLength(const std::string& text,
                                           const char* option);

// Moves a time forwards (`sign` 1) or back (-1). Months are counted on the
// clock that is `offset` ahead of UTC, and the end of a month stays one.
int64_t Shift(int64_t time, int64_t offset, const TimeLength& length, int sign);

int64_t StartOfDay(int64_t time);

// How far ahead a forecast looks, in the unit that a person would use.
struct Horizon {
  enum Unit {
    kStep,
    kSecond,
    kMinute,
    kHour,
    kDay,
    kWeek,
    kMonth,
    kQuarter,
    kMinuteOfNextDay
  };

  // The horizon of one row, from that row alone. Times that are not round are
  // rounded up, so that there are few distinct horizons.
  static Horizon Between(const Times& issued, const Times& time, size_t row);

  std::string Label() const;  // "2 days"
  double Seconds() const;     // roughly, for ordering

  bool operator==(const Horizon&) const = default;
  template <typename Hash>
  friend Hash AbslHashValue(Hash hash, const Horizon& horizon) {
    return Hash::combine(std::move(hash), horizon.unit, horizon.count);
  }

  Unit unit = kStep;
  int64_t count = 1;
};

}  // namespace oco::forecasting
