// f_t(w) = |w - c_t|^2 / 2, where each coordinate of c_t is -1 or 1 over
// sqrt(dimension), by a coin whose bias is drawn once, uniformly. The step 1/t
// has regret O(ln T). Having to learn the biases, every learner expects at
// least (1 + 1/2 + ... + 1/(T + 1)) / 3.
#include <cmath>

#include "adversaries/kinds.h"
#include "adversaries/random.h"
#include "adversaries/vectors.h"

namespace oco::adversaries {
namespace {

class MovingQuadratics final : public Adversary {
 public:
  explicit MovingQuadratics(const Settings& settings)
      : random_(settings.seed),
        biases_(random_.Uniforms(settings.dimension, 0, 1)) {}

  void Play(std::span<Player> players) override {
    const double size = 1 / std::sqrt(biases_.size());
    Vector minus_centre(biases_.size());
    for (size_t i = 0; i < biases_.size(); ++i) {
      minus_centre[i] = random_.Chance(biases_[i]) ? -size : size;
    }
    v1::QuadraticLosses& losses = *players[0].losses.mutable_quadratic();
    AppendRow(minus_centre, *losses.mutable_linear());
    losses.add_curvatures(1);
    losses.add_constants(0.5);
  }

 private:
  Random random_;
  Vector biases_;
};

}  // namespace

Kind MovingQuadraticsKind() {
  return {.name = "moving-quadratics",
          .summary = "Strongly convex: regret of order ln T, and no less",
          .spec =
              "dimension: 10 domain { ball { radius: 1 } } "
              "algorithm { ogd { step { strongly_convex {} } } }",
          .any_domain = true,
          .oblivious = true,
          .make = Make<MovingQuadratics>};
}

}  // namespace oco::adversaries
