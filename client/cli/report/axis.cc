#include "client/cli/report/axis.h"

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "absl/strings/str_format.h"
#include "client/cli/report/calendar_ticks.h"

namespace oco::report {
namespace {

constexpr int kMostSteps = 6;
// Keeps rounding error from adding or losing a tick.
constexpr double kSlack = 1e-6;

// The least of 1, 2, 5, 10, 20, ... times a power of ten that is large enough.
double RoundStep(double least) {
  const double power = std::pow(10, std::floor(std::log10(least)));
  for (const double factor : {1, 2, 5}) {
    if (factor * power >= least) return factor * power;
  }
  return 10 * power;
}

}  // namespace

void Extent::Add(double value) {
  if (!std::isfinite(value)) return;
  low = empty ? value : std::min(low, value);
  high = empty ? value : std::max(high, value);
  empty = false;
}

Axis::Axis(Extent extent, Kind kind, double from, double to)
    : kind_(kind), low_(extent.low), high_(extent.high), from_(from), to_(to) {
  if (kind == Kind::kTimes) {
    // One time alone stands in the middle of two days.
    const double margin = high_ - low_ < 1 ? kSecondsPerDay : 0;
    low_ -= margin;
    high_ += margin;
    return;
  }
  const double size = std::max(std::abs(low_), std::abs(high_));
  if (size < 1e-200) {
    high_ = 1;
  } else if (high_ - low_ < (kind == Kind::kCounts ? 1e-12 : 1e-3) * size) {
    low_ -= 1e-3 * size;
    high_ += 1e-3 * size;
  }
  step_ = RoundStep((high_ - low_) / kMostSteps);
  if (kind == Kind::kCounts) {
    step_ = std::max(step_, 1.0);
    return;
  }
  // A slight dip below zero is not worth a whole step of empty chart.
  const bool slight_dip = low_ < 0 && low_ > -step_ / 3 && high_ > 0;
  if (!slight_dip) low_ = step_ * std::floor(low_ / step_ + kSlack);
  high_ = step_ * std::ceil(high_ / step_ - kSlack);
}

double Axis::Pixel(double value) const {
  return from_ + (to_ - from_) * ((value - low_) / (high_ - low_));
}

std::vector<Axis::Tick> Axis::Ticks() const {
  std::vector<Tick> ticks;
  if (kind_ == Kind::kTimes) {
    for (CalendarTick& tick : CalendarTicks(low_, high_)) {
      ticks.push_back({Pixel(tick.seconds), std::move(tick.label)});
    }
    return ticks;
  }
  const int64_t last = std::floor(high_ / step_ + kSlack);
  for (int64_t i = std::ceil(low_ / step_ - kSlack); i <= last; ++i) {
    ticks.push_back({Pixel(i * step_), Label(i * step_)});
  }
  return ticks;
}

std::string Axis::Label(double value) const {
  if (value == 0) return "0";
  const double size = std::max(std::abs(low_), std::abs(high_));
  // Large counts close together need all their digits.
  if (kind_ == Kind::kCounts && step_ < 1e-4 * size) {
    return absl::StrFormat("%.0f", value);
  }
  if (size >= 1e12 || size < 1e-3) return absl::StrFormat("%.5g", value);
  if (size >= 1e9) return absl::StrFormat("%gG", value / 1e9);
  if (size >= 1e6) return absl::StrFormat("%gM", value / 1e6);
  if (size >= 1e4) return absl::StrFormat("%gk", value / 1e3);
  return absl::StrFormat("%g", value);
}

}  // namespace oco::report
