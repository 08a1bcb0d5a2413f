// Distance over gradients (Ivgi, Hinder and Carmon, 2023): projected gradient
// descent with
//   step_t = (the farthest it has been from w_1) / sqrt(sum |g|^2).
// Only the part of g along the domain counts, and a late one counts once more
// for each update that it missed, since those repeat its correction.
// It needs neither a step nor a bounded domain, and ignores the scale of the
// losses. Its analysis is for stochastic objectives, so there is no guarantee.
#include <algorithm>
#include <cmath>

#include "server/learning/algorithms/algorithm_factory.h"
#include "server/learning/base/scratch.h"
#include "server/learning/domains/affine.h"

namespace oco::learning {
namespace {

class DistanceOverGradients final : public Algorithm {
 public:
  using Spec = v1::Algorithm::DistanceOverGradients;

  DistanceOverGradients(const Spec& /*spec*/, const Context& context)
      : Algorithm(context, {}),
        farthest_(kFirstMove *
                  (1 + std::sqrt(kernels::SquaredNorm(initial_)))) {
    context.state.Track("farthest", farthest_);
    context.state.Track("squares", squares_);
  }

  void Update(const Feedback& feedback) override {
    const Span gradient = Scratch<struct GradientAlong>(dimension());
    std::ranges::copy(feedback.dense(), gradient.begin());
    double square = kernels::SquaredNorm(gradient);
    if (domain_.kind() == Domain::Kind::kAffine) {
      const double whole = square;
      domain_.as<Affine>().DropNormals(gradient);
      square = kernels::SquaredNorm(gradient);
      // What is left may be rounding alone, which the step would scale up.
      if (square <= 1e-28 * whole) return;
    }
    squares_ += (1 + feedback.delay) * square;
    domain_.StepAndProject(-step(), gradient, weights_);
    const double distance =
        std::sqrt(kernels::SquaredDistance(weights_, initial_));
    farthest_ = std::min(std::max(farthest_, distance), kLargestInput);
  }

  double step() const override {
    return squares_ > 0 ? farthest_ / std::sqrt(squares_) : 0;
  }

 private:
  // The first move, relative to 1 + |w_1|. It was chosen by hand, on the short
  // side, since the distance grows geometrically from a move that is too short.
  static constexpr double kFirstMove = 1e-2;

  double farthest_;
  double squares_ = 0;
};

}  // namespace

const AlgorithmFactory kDistanceOverGradients =
    FactoryOf<DistanceOverGradients>({});

}  // namespace oco::learning
