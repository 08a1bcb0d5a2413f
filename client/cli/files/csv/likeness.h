// Judges from a sample whether a column could be a forecast of the target.
#pragma once

#include <span>

namespace oco::files {

enum class Likeness {
  kNear,
  kFar,
  // Far, but constant: a blend of constants that bracket the target is sound.
  kFarConstant,
};

// The spans hold the same rows. NaN is a missing value.
//
// A column is near if it follows the target apart from a bias. It is also near
// if it has the target's order of magnitude, and its median error is within
// twice the target's spread or a quarter of the target's size.
Likeness CompareWithTarget(std::span<const double> column,
                           std::span<const double> target);

// Whether the column could forecast the mean of a target that is 0 or 1, or
// with `low` = -1, that is -1 or 1.
bool CouldBeProbabilities(std::span<const double> column, double low);

}  // namespace oco::files
