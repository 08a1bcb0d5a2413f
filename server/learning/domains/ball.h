// A Euclidean ball.
#pragma once

#include "server/learning/domains/domain.h"

namespace oco::learning {

class Ball final : public Domain {
 public:
  static constexpr Kind kKind = Kind::kBall;

  // An empty `center` is the origin.
  Ball(int dimension, double radius, Vector center);

  double radius() const { return radius_; }
  // Empty when it is the origin.
  ConstSpan center() const { return center_; }

  void Project(Span w) const override;
  void ProjectInMetric(ConstSpan metric, Span w) const override;
  double MinLinear(ConstSpan slope) const override;
  void ArgMinLinear(ConstSpan slope, Span u) const override;
  bool ThresholdsThenProjects() const override { return center_.empty(); }
  bool Nonnegative() const override;

 private:
  double DistanceFromCenter(ConstSpan w) const;

  double radius_;
  Vector center_;
};

// `domain` if it is a ball around the origin, and otherwise null.
const Ball* AsCentredBall(const Domain& domain);

}  // namespace oco::learning
