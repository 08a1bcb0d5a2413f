#include "server/forecasting/table/calendar.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/time/civil_time.h"
#include "common/errors.h"

namespace oco::forecasting {
namespace {

constexpr int64_t kMicrosPerMinute = 60 * kMicrosPerSecond;
constexpr int64_t kMicrosPerHour = 60 * kMicrosPerMinute;

struct TimeUnit {
  const char* name;
  const char* spellings;
  int64_t ticks;  // roughly, where there are months
  int64_t months = 0;
};

// Up to "quarter" these are in the order of Horizon::Unit. "m" is no spelling,
// since it could mean minutes or months.
constexpr TimeUnit kTimeUnits[] = {
    {"step", "  step steps ", 1},
    {"second", " s sec second seconds ", kMicrosPerSecond},
    {"minute", " min minute minutes ", kMicrosPerMinute},
    {"hour", " h hour hours ", kMicrosPerHour},
    {"day", " d day days ", kMicrosPerDay},
    {"week", " w week weeks ", 7 * kMicrosPerDay},
    {"month", " mo month months ", 30 * kMicrosPerDay, 1},
    {"quarter", " q quarter quarters ", 91 * kMicrosPerDay, 3},
    {"year", " y year years ", 365 * kMicrosPerDay, 12},
};

absl::CivilDay DayOf(int64_t time) {
  return absl::CivilDay(1970) + StartOfDay(time) / kMicrosPerDay;
}

bool EndsMonth(absl::CivilDay day) { return (day + 1).day() == 1; }

int64_t DivideUp(int64_t a, int64_t b) { return a / b + (a % b > 0); }

}  // namespace

absl::StatusOr<TimeLength> ParseTimeLength(const std::string& text,
                                           const char* option) {
  if (text.empty()) return TimeLength();
  const size_t digits =
      std::min(text.find_first_not_of("0123456789."), text.size());
  const std::string word = absl::StrCat(
      " ",
      absl::AsciiStrToLower(absl::StripAsciiWhitespace(text.substr(digits))),
      " ");
  double count = 0;
  for (const TimeUnit& unit : kTimeUnits) {
    if (!absl::StrContains(unit.spellings, word) ||
        !absl::SimpleAtod(text.substr(0, digits), &count) ||
        count * unit.ticks > 1e18 ||
        ((unit.months > 0 || unit.ticks == 1) && count != std::trunc(count))) {
      continue;
    }
    return TimeLength{
        .months = std::llround(count * unit.months),
        .ticks = unit.months > 0 ? 0 : std::llround(count * unit.ticks),
        .has_unit = unit.ticks > 1};
  }
  return Invalid("the option `", option, "` is ", Quote(text),
                 "; write a length of time such as 30min, 36h, 2d, 1w or 3mo, "
                 "or a whole number where times are integers");
}

int64_t StartOfDay(int64_t time) {
  return time - (time % kMicrosPerDay + kMicrosPerDay) % kMicrosPerDay;
}

int64_t Shift(int64_t time, int64_t offset, const TimeLength& length,
              int sign) {
  if (length.months == 0) return time + sign * length.ticks;
  const absl::CivilDay from = DayOf(time + offset);
  const absl::CivilMonth month = absl::CivilMonth(from) + sign * length.months;
  const absl::CivilDay last = absl::CivilDay(month + 1) - 1;
  const absl::CivilDay to =
      EndsMonth(from)
          ? last
          : std::min(last, absl::CivilDay(month) + (from.day() - 1));
  return time + (to - from) * kMicrosPerDay;
}

Horizon Horizon::Between(const Times& issued, const Times& time, size_t row) {
  const int64_t length = time.at(row) - issued.at(row);
  if (time.kind == TimeKind::kInteger) return {kStep, length};
  // A day is a day on the wall's clock, even one of 23 hours.
  const int64_t on_clock = time.local(row) - issued.local(row);
  const bool whole_days = on_clock % kMicrosPerDay == 0;
  if (time.period == Period::kWeek) {
    return {kWeek, DivideUp(length, 7 * kMicrosPerDay)};
  }
  if (time.period != Period::kNone ||
      (whole_days && on_clock >= 28 * kMicrosPerDay)) {
    const absl::CivilDay from = DayOf(issued.local(row));
    const absl::CivilDay to = DayOf(time.local(row));
    const int64_t months = absl::CivilMonth(to) - absl::CivilMonth(from);
    if (time.period == Period::kQuarter) return {kQuarter, DivideUp(months, 3)};
    if (time.period == Period::kMonth || (from.day() == 1 && to.day() == 1) ||
        (EndsMonth(from) && EndsMonth(to))) {
      return {kMonth, months};
    }
  }
  if (whole_days) return {kDay, on_clock / kMicrosPerDay};
  const int64_t size = std::abs(length);
  Unit unit = size >= kMicrosPerMinute ? kMinute : kSecond;
  if (length % kMicrosPerHour == 0) {
    unit = kHour;
  } else if (size > 7 * kMicrosPerDay) {
    unit = kDay;
  } else if (size > kMicrosPerHour) {
    unit = length % (5 * kMicrosPerMinute) == 0 ? kMinute : kHour;
  }
  const int64_t count = DivideUp(length, kTimeUnits[unit].ticks);
  // Rounding up must not give one length two labels.
  if (unit == kHour && count % 24 == 0) return {kDay, count / 24};
  if (unit == kMinute && count == 60) return {kHour, 1};
  return {unit, count};
}

std::string Horizon::Label() const {
  if (unit != kMinuteOfNextDay) return Count(count, kTimeUnits[unit].name);
  return absl::StrFormat("next day %02d:%02d", count / 60, count % 60);
}

double Horizon::Seconds() const {
  return static_cast<double>(count) / kMicrosPerSecond *
         kTimeUnits[unit == kMinuteOfNextDay ? kMinute : unit].ticks;
}

}  // namespace oco::forecasting
