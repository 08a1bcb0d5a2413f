// Column names that state a quantile level or the end of an interval.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

namespace oco::forecasting {

struct LevelName {
  std::string model;            // empty if the name is only the level
  std::optional<double> level;  // unset for an interval of unstated width
  bool interval = false;
};

// For each name what it states, or nothing if it could be a point forecast's.
//
//   Levels     q0.05, quantile_0.05, 0.05, 5%, p5, q05, q975, ets_q0.05
//   Intervals  ets-lo-80, ets_upper_95, Lo 80, yhat_lower
//
// The names are judged together, because p1, p2, ..., p50 are the members of an
// ensemble while p5, p50, p95 are levels.
std::vector<std::optional<LevelName>> ReadLevelNames(
    std::span<const std::string> names);

}  // namespace oco::forecasting
