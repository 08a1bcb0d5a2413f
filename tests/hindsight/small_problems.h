// Random losses and two-dimensional domains, with formulas of their own and a
// search that needs nothing but values.
#pragma once

#include <array>
#include <functional>
#include <random>
#include <string>
#include <vector>

#include "tests/hindsight/recorded_learner.h"

namespace oco::test {

using Formula = std::function<double(const Vector&)>;

// A convex set: point(s, t) for s in `s_range` and t in `t_range(s)`.
// `point` is affine.
struct Plane {
  std::string name;
  std::string spec;  // the text of a LearnerSpec
  int dimension;
  std::function<Vector(double s, double t)> point;
  std::array<double, 2> s_range;
  std::function<std::array<double, 2>(double s)> t_range;
  // How far a decision is outside the set.
  Formula violation;
  std::vector<int> simplices;  // their sizes
  bool nonnegative = false;
  // The domain is unbounded, and the set is its ball of radius kPlaneRadius.
  bool unbounded = false;
};

inline constexpr double kPlaneRadius = 1.5;

// One of every kind of domain, and the variants that the solver tells apart.
std::vector<Plane> AllPlanes();

// The least value of a convex function, by nested golden-section searches.
double BruteForce(const Plane& plane, const Formula& formula);

// The names of the losses that the domain accepts.
std::vector<std::string> LossNames(const Plane& plane);

struct RandomBatch {
  v1::Losses losses;
  Formula total;
};

// A few rounds of one loss. Weights, L1 and L2 terms, sparse rows and ties each
// come at random.
RandomBatch DrawBatch(const std::string& loss, const Plane& plane,
                      std::mt19937_64& random);

}  // namespace oco::test
