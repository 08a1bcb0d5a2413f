// Unit gradients at right angles to the decision and to the sum S of the
// earlier gradients. The learner pays nothing, while |S|^2 grows by one a
// round; so on the unit ball every learner has regret exactly sqrt(T).
#include <cmath>
#include <utility>

#include "adversaries/kinds.h"
#include "adversaries/vectors.h"

namespace oco::adversaries {
namespace {

// Takes from `vector` its parts along the orthonormal `basis`, and scales what
// is left to length 1. Returns false if that is only rounding error.
bool Orthonormalize(const std::vector<Vector>& basis, Vector& vector) {
  const double length_before = std::sqrt(Dot(vector, vector));
  // One pass is not enough when `vector` lies almost in the span.
  for (int pass = 0; pass < 2; ++pass) {
    for (const Vector& axis : basis) {
      AddScaled(-Dot(axis, vector), axis, vector);
    }
  }
  const double length = std::sqrt(Dot(vector, vector));
  if (length <= 1e-13 * length_before) return false;
  for (double& value : vector) value /= length;
  return true;
}

class Orthogonal final : public Adversary {
 public:
  explicit Orthogonal(const Settings& settings) : sum_(settings.dimension) {}

  void Play(std::span<Player> players) override {
    std::vector<Vector> basis;
    // For each coordinate axis, the squared length of its part outside the
    // span of the basis, less 1.
    Vector outside(sum_.size());
    for (Vector avoided : {sum_, players[0].decision}) {
      if (!Orthonormalize(basis, avoided)) continue;
      for (size_t i = 0; i < avoided.size(); ++i) {
        outside[i] -= avoided[i] * avoided[i];
      }
      basis.push_back(std::move(avoided));
    }
    // In three dimensions or more, a third of some axis lies outside a plane.
    Vector gradient(sum_.size());
    gradient[ArgMax(outside)] = 1;
    Orthonormalize(basis, gradient);
    AddScaled(1, gradient, sum_);
    AppendRow(gradient, *players[0].losses.mutable_linear());
  }

 private:
  Vector sum_;
};

}  // namespace

Kind OrthogonalKind() {
  return {.name = "orthogonal",
          .summary = "Forces regret sqrt(T) on every learner",
          .spec = "dimension: 3 domain { ball { radius: 1 } }",
          .least_dimension = 3,
          .make = Make<Orthogonal>};
}

}  // namespace oco::adversaries
