// The closed convex sets in which decisions lie.
#pragma once

#include <memory>

#include "absl/status/statusor.h"
#include "common/debug_check.h"
#include "oco/v1/spec.pb.h"
#include "server/learning/base/vector.h"
#include "server/learning/checks/limits.h"

namespace oco::learning {

// Immutable, so it may be shared between threads. Once a thread has used a
// domain, its methods allocate nothing.
class Domain {
 public:
  // The class behind a Domain. kBox includes the whole space.
  enum class Kind { kBox, kSimplices, kBall, kL1Ball, kAffine };

  virtual ~Domain() = default;

  Kind kind() const { return kind_; }
  // The domain as the class that kind() names.
  template <typename Class>
  const Class& as() const {
    OCO_DCHECK(kind_ == Class::kKind);
    return static_cast<const Class&>(*this);
  }
  int dimension() const { return dimension_; }
  // Infinite when the domain is unbounded.
  double diameter() const { return diameter_; }
  bool bounded() const { return diameter_ < kInfinity; }
  // Whether it is the whole space. A box may be neither that nor bounded.
  bool unconstrained() const { return unconstrained_; }

  // Moves `w` to the nearest point of the domain.
  virtual void Project(Span w) const = 0;

  // Moves `w` to the point of the domain nearest to w + a x.
  void StepAndProject(double a, ConstSpan x, Span w) const;

  // Project, in the norm sum_i metric[i] w[i]^2, with a positive metric. An
  // affine subspace does not offer it.
  virtual void ProjectInMetric(ConstSpan metric, Span w) const = 0;

  // The least <slope, u> over a bounded domain, and a point that reaches it.
  // Where `slope` leaves a choice, `u` keeps what it can of its feasible value.
  virtual double MinLinear(ConstSpan slope) const = 0;
  virtual void ArgMinLinear(ConstSpan slope, Span u) const = 0;

  // Whether Prox can take an L1 term here.
  virtual bool ThresholdsThenProjects() const { return true; }

  // Whether no point of the domain has a negative coordinate.
  virtual bool Nonnegative() const { return false; }

  // Moves `w` to the minimiser of |u - w|^2 / 2 + l1 |u|_1 + l2 |u|^2 / 2 over
  // the domain. A positive `l1` needs ThresholdsThenProjects().
  void Prox(double l1, double l2, Span w) const;

  // Whether `w` is in the domain, up to the rounding of a typed number.
  bool Contains(ConstSpan w) const;

 protected:
  Domain(Kind kind, int dimension) : kind_(kind), dimension_(dimension) {}
  void set_diameter(double diameter) { diameter_ = diameter; }
  void set_unconstrained(bool value) { unconstrained_ = value; }

 private:
  Kind kind_;
  int dimension_;
  double diameter_ = kInfinity;
  bool unconstrained_ = false;
};

}  // namespace oco::learning
