// Round dates and times for an axis.
#pragma once

#include <string>
#include <vector>

namespace oco::report {

inline constexpr double kSecondsPerDay = 86'400;

struct CalendarTick {
  double seconds;  // since 1970
  std::string label;
};

// At most about six ticks from `low` to `high`, such as "2024", "Mar 2024",
// "5 Mar 2024" or "5 Mar 14:00".
std::vector<CalendarTick> CalendarTicks(double low, double high);

}  // namespace oco::report
