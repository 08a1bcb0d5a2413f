// The grammar of one written time. Callers use times.h, which lists the forms.
#pragma once

#include <optional>
#include <string_view>

#include "common/time_value.h"

namespace oco {

enum class Period { kNone, kWeek, kMonth, kQuarter };

// A time, and what a column's reader must know about how it was written.
struct WrittenTime {
  Time time;
  Period period = Period::kNone;
  bool uses_order = false;  // the day and month are numbers, before the year
  bool dotted = false;      // and dots separate them
};

// With `compact_dates`, an integer that reads as YYYYMMDD, YYYYMMDDhhmm or
// YYYYMMDDhhmmss is given as that date or local time.
std::optional<WrittenTime> ScanTime(std::string_view text, DateOrder order,
                                    bool compact_dates = false);

}  // namespace oco
