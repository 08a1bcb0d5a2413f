// An L1 ball around the origin.
#pragma once

#include "server/learning/domains/domain.h"

namespace oco::learning {

class L1Ball final : public Domain {
 public:
  static constexpr Kind kKind = Kind::kL1Ball;

  L1Ball(int dimension, double radius);

  double radius() const { return radius_; }

  void Project(Span w) const override;
  void ProjectInMetric(ConstSpan metric, Span w) const override;
  double MinLinear(ConstSpan slope) const override;
  void ArgMinLinear(ConstSpan slope, Span u) const override;

 private:
  double radius_;
};

}  // namespace oco::learning
