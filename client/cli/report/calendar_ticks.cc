#include "client/cli/report/calendar_ticks.h"

#include <cmath>
#include <cstdint>

#include "absl/time/time.h"

namespace oco::report {
namespace {

// The widest labels fit this many times across a chart.
constexpr double kMostCalendarSteps = 5;

struct CalendarStep {
  int64_t seconds;  // roughly, where there are months
  int64_t months = 0;
};

CalendarStep ChooseCalendarStep(double span) {
  for (const int64_t seconds :
       {1, 5, 15, 60, 300, 900, 3600, 3 * 3600, 6 * 3600, 12 * 3600, 86'400,
        2 * 86'400, 7 * 86'400, 14 * 86'400}) {
    if (span <= kMostCalendarSteps * seconds) return {seconds};
  }
  constexpr int64_t kSecondsPerMonth = 2'629'746;
  int64_t months = 1;
  for (const int64_t next :
       {2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 6000, 24'000}) {
    if (span <= kMostCalendarSteps * months * kSecondsPerMonth) break;
    months = next;
  }
  return {months * kSecondsPerMonth, months};
}

}  // namespace

std::vector<CalendarTick> CalendarTicks(double low, double high) {
  const CalendarStep step = ChooseCalendarStep(high - low);
  const char* format = step.months >= 12                ? "%Y"
                       : step.months > 0                ? "%b %Y"
                       : step.seconds >= kSecondsPerDay ? "%e %b %Y"
                       : step.seconds >= 60             ? "%e %b %H:%M"
                                                        : "%H:%M:%S";
  constexpr absl::CivilSecond kEpoch(1970);
  constexpr absl::CivilSecond kMonday(1970, 1, 5);
  const absl::CivilSecond first = kEpoch + std::llround(low);
  // Ticks are whole steps from a Monday or, with months, from the year 0.
  const absl::CivilMonth year_zero(0);
  const int64_t start =
      step.months > 0 ? (absl::CivilMonth(first) - year_zero) / step.months
                      : (first - kMonday) / step.seconds;
  std::vector<CalendarTick> ticks;
  for (int64_t i = start - 1;; ++i) {
    const absl::CivilSecond time =
        step.months > 0 ? absl::CivilSecond(year_zero + i * step.months)
                        : kMonday + i * step.seconds;
    const double seconds = time - kEpoch;
    if (seconds > high) return ticks;
    if (seconds < low) continue;
    std::string label = absl::FormatTime(
        format, absl::FromUnixSeconds(time - kEpoch), absl::UTCTimeZone());
    ticks.push_back({seconds, label.substr(label[0] == ' ')});
  }
}

}  // namespace oco::report
