// An affine subspace, kept as equations with orthonormal normals.
#pragma once

#include <memory>
#include <vector>

#include "server/learning/domains/domain.h"

namespace oco::learning {

class Affine final : public Domain {
 public:
  static constexpr Kind kKind = Kind::kAffine;

  // Redundant equations are dropped, and contradictory ones refused.
  static absl::StatusOr<std::shared_ptr<const Domain>> Make(
      const v1::Domain::Affine& spec, int dimension);

  // On the domain, <normal(k), w> is constant for every k < rank().
  int rank() const { return static_cast<int>(offsets_.size()); }
  ConstSpan normal(int k) const {
    return ConstSpan(normals_).subspan(static_cast<size_t>(k) * dimension(),
                                       dimension());
  }
  // The domain is {w : <coefficients(k), w> = value(k)}. These are the
  // caller's own numbers, where the normals are rounded.
  ConstSpan coefficients(int k) const { return coefficients_[k]; }
  double value(int k) const { return values_[k]; }
  // About the largest relative error of a normal.
  double rounding() const { return rounding_; }
  // Whether an equation was dropped that may not follow exactly from the
  // others.
  bool dropped_inexactly() const { return dropped_inexactly_; }
  // Leaves the part of `direction` that lies along the subspace.
  void DropNormals(Span direction) const;

  void Project(Span w) const override;
  void ProjectInMetric(ConstSpan metric, Span w) const override;
  // A bounded subspace is a single point, so `u` has nowhere to move.
  double MinLinear(ConstSpan slope) const override;
  void ArgMinLinear(ConstSpan /*slope*/, Span /*u*/) const override {}
  bool ThresholdsThenProjects() const override { return false; }

  explicit Affine(int dimension) : Domain(Kind::kAffine, dimension) {}

 private:
  // Returns whether the equation agrees with those before it.
  bool AddEquation(ConstSpan coefficients, double value);

  Vector normals_;
  Vector offsets_;  // each normal's product with any point of the domain
  std::vector<Vector> coefficients_;
  Vector values_;
  double rounding_ = 0;
  bool dropped_inexactly_ = false;
};

}  // namespace oco::learning
