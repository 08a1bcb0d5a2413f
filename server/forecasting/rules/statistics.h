// Averages and medians that one absurd value cannot spoil.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>

#include "server/forecasting/rules/forecast.h"

namespace oco::forecasting {

// No error counts for more than this many typical ones. Normal errors never
// come near it, and Student's t with three degrees passes it once in 300.
inline constexpr double kLargestError = 8;

// A series' scale is unsettled until it has this many errors.
inline constexpr int kFirstErrors = 8;

// A series' scales are the unit of all else, so they move slowly: each
// remembers about 100 outcomes.
inline constexpr double kScaleRate = 0.01;

// A model sleeps through a row when it is this many typical errors from the
// others. That is far beyond honest disagreement, and well short of a slip of
// units by a factor of 1,000.
inline constexpr double kOutlierDistance = 25;

// Numbers this close, relative to their scale, differ by rounding alone. Taking
// them as equal keeps a tie a tie in every unit.
inline constexpr double kRounding = 1e-9;

inline double Clip(double value, double bound) {
  return std::max(-bound, std::min(value, bound));
}

// The percentage loss leaves such an outcome out. Dividing by less than this
// could overflow.
inline bool IsZeroTarget(double target) { return std::abs(target) < 1e-30; }

// An error, or 0 if it is no more than the rounding of `target`.
inline double WithoutRounding(double error, double target) {
  return std::abs(error) > 1e-13 * std::abs(target) ? error : 0;
}

// Moves an exponential average towards its `count`th value. Until 1 / count
// falls below `rate`, it is the plain mean.
inline void UpdateAverage(double value, int64_t count, double rate,
                          double& average) {
  average +=
      std::max(rate, 1.0 / static_cast<double>(count)) * (value - average);
}

// Sorts, safely whatever the values are.
inline void Sort(Span values) {
  // A few values sort fastest with no branch that depends on them.
  if (values.size() <= 8) {
    for (size_t end = 1; end < values.size(); ++end) {
      double carried = values[end];
      for (size_t k = 0; k < end; ++k) {
        const double held = values[k];
        values[k] = std::min(held, carried);
        carried = std::max(held, carried);
      }
      values[end] = carried;
    }
    return;
  }
  if (std::ranges::is_sorted(values)) return;
  std::ranges::sort(values, [](double a, double b) {
    return a < b || (std::isnan(b) && !std::isnan(a));
  });
}

// `values` must not be empty.
inline double Median(PerModel<double> values) {
  Sort(values);
  return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

// The median. Two values have no majority, so of two it is the one nearer to
// `hint`, if there is a hint.
inline double Center(const PerModel<double>& values,
                     std::optional<double> hint) {
  if (values.size() != 2 || !hint) return Median(values);
  const double first = std::abs(values[0] - *hint);
  const double second = std::abs(values[1] - *hint);
  return values[second < first * (1 - kRounding) ? 1 : 0];
}

// The outcome of a series' latest time, among those learnt.
class LatestOutcome {
 public:
  void Add(const Settled& row) {
    if (known_ && row.forecast->time < time_) return;
    known_ = true;
    time_ = row.forecast->time;
    target_ = row.target;
  }

  std::optional<double> target() const {
    return known_ ? std::optional(target_) : std::nullopt;
  }

  void Serialize(Archive& archive) {
    archive("known", known_);
    archive("time", time_);
    archive("target", target_);
  }

 private:
  bool known_ = false;
  int64_t time_ = 0;
  double target_ = 0;
};

// An exponential average of the sizes of errors that are not zero. A size is
// capped at kLargestError times the average. The first few have no average to
// go by, so the largest of them is capped by the second largest instead.
class TypicalError {
 public:
  // `floor` stands in for the average in the cap, where it is larger.
  void Add(double size, double rate, double floor = 0) {
    // Dividing by less could overflow.
    if (!(size > 1e-100)) return;
    if (++count_ > kFirstErrors) {
      const double cap = kLargestError * std::max(value_, floor);
      return UpdateAverage(std::min(size, cap), count_, rate, value_);
    }
    sum_of_others_ += std::min(size, largest_);
    second_largest_ = std::max(second_largest_, std::min(size, largest_));
    largest_ = std::max(largest_, size);
    const double cap = count_ > 1 ? kLargestError * second_largest_ : largest_;
    value_ = (sum_of_others_ + std::min(largest_, cap)) / count_;
  }

  // 0 before the first error.
  double value() const { return value_; }

  void Serialize(Archive& archive) {
    archive("count", count_);
    archive("value", value_);
    archive("largest", largest_);
    archive("second_largest", second_largest_);
    archive("sum_of_others", sum_of_others_);
  }

 private:
  int64_t count_ = 0;
  double value_ = 0;
  double largest_ = 0;
  double second_largest_ = 0;
  double sum_of_others_ = 0;
};

}  // namespace oco::forecasting
