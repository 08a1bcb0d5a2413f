// Bounds on each coordinate. Any may be infinite, and with all of them
// infinite it is the whole space.
#pragma once

#include <algorithm>

#include "server/learning/domains/domain.h"

namespace oco::learning {

class Box final : public Domain {
 public:
  static constexpr Kind kKind = Kind::kBox;

  // Each bound has one value for all coordinates, or one for each.
  Box(int dimension, Vector lower, Vector upper);

  double lower(int i) const { return lower_[uniform_ ? 0 : i]; }
  double upper(int i) const { return upper_[uniform_ ? 0 : i]; }
  double width(int i) const { return upper(i) - lower(i); }
  double Clamp(int i, double value) const {
    return std::min(std::max(value, lower(i)), upper(i));
  }
  // Coordinate i's term of MinLinear.
  double MinProduct(int i, double slope) const {
    return slope * (slope > 0 ? lower(i) : upper(i));
  }

  void Project(Span w) const override;
  void ProjectInMetric(ConstSpan metric, Span w) const override;
  double MinLinear(ConstSpan slope) const override;
  void ArgMinLinear(ConstSpan slope, Span u) const override;
  bool Nonnegative() const override { return nonnegative_; }

 private:
  bool uniform_;
  Vector lower_;
  Vector upper_;
  bool nonnegative_;
};

}  // namespace oco::learning
