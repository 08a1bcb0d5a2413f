// Diagonal AdaGrad (Duchi, Hazan and Singer, 2011). With h[i] the root of the
// sum of g[i]^2,
//   w[i] -= rate * g[i] / h[i],
// and then the projection in the norm sum_i h[i] w[i]^2. Where coordinate i
// spans at most D[i],
//   regret <= sum_i h[i] (D[i]^2 / (2 rate) + rate).
// The default rate, D[i] / sqrt(2), minimises that. On a box the projection
// only clamps, so a round costs O(nonzeros).
#include <algorithm>
#include <cmath>
#include <numbers>

#include "server/learning/algorithms/algorithm_factory.h"
#include "server/learning/base/scratch.h"
#include "server/learning/checks/fields.h"
#include "server/learning/domains/box.h"

namespace oco::learning {
namespace {

class AdaGrad final : public Algorithm {
 public:
  using Spec = v1::Algorithm::AdaGrad;

  static absl::Status Check(const Spec& spec, const Domain& domain) {
    if (spec.rate() == 0 && !domain.bounded()) {
      return Invalid("rate is needed on an unbounded domain");
    }
    return CheckPositiveOrUnset("rate", spec.rate());
  }

  AdaGrad(const Spec& spec, const Context& context)
      : Algorithm(context,
                  {.sparse = context.domain.kind() == Domain::Kind::kBox}),
        rate_(spec.rate()) {
    context.state.TrackCoordinates("roots", roots_, dimension());
    context.state.Track("bound", bound_);
  }

  void Update(const Feedback& feedback) override {
    if (traits().sparse) {
      UpdateOnBox(feedback.gradient);
    } else {
      UpdateAndProject(feedback.dense());
    }
  }

  std::optional<double> Guarantee() const override {
    if (!domain_.bounded()) return std::nullopt;
    return bound_;
  }

 private:
  double Rate(double width) const {
    return OrDefault(rate_, width / std::numbers::sqrt2);
  }
  double BoundPerRoot(double width) const {
    return width == 0 ? 0 : width * width / (2 * Rate(width)) + Rate(width);
  }

  void UpdateOnBox(const Gradient& gradient) {
    const auto& box = domain_.as<Box>();
    gradient.direction.ForEach([&](int i, double value) {
      const double g = gradient.scale * value;
      if (g * g == 0) return;
      const double root = std::sqrt(roots_[i] * roots_[i] + g * g);
      if (box.bounded()) {
        bound_ += (root - roots_[i]) * BoundPerRoot(box.width(i));
      }
      roots_[i] = root;
      weights_[i] = box.Clamp(i, weights_[i] - Rate(box.width(i)) * (g / root));
    });
  }

  void UpdateAndProject(ConstSpan gradient) {
    for (int i = 0; i < dimension(); ++i) {
      roots_[i] = std::sqrt(roots_[i] * roots_[i] + gradient[i] * gradient[i]);
    }
    const double largest = kernels::MinMax(roots_).max;
    if (largest == 0) return;
    const double width = domain_.kind() == Domain::Kind::kSimplices
                             ? std::min(domain_.diameter(), 1.0)
                             : domain_.diameter();
    // A metric must be positive, and the bound holds for any that only grows.
    // The floor was chosen by hand, to keep the projection well conditioned.
    const Span metric = Scratch<struct AdaGradMetric>(dimension());
    for (int i = 0; i < dimension(); ++i) {
      metric[i] = std::max(roots_[i] / largest, 1e-6);
      weights_[i] -= Rate(width) * (gradient[i] / largest) / metric[i];
    }
    domain_.ProjectInMetric(metric, weights_);
    bound_ = largest * kernels::Sum(metric) * BoundPerRoot(width);
  }

  double rate_;
  Vector roots_;
  double bound_ = 0;
};

}  // namespace

const AlgorithmFactory kAdaGrad =
    FactoryOf<AdaGrad>({.fits = Fits::kNotAffine, .vectors = 2});

}  // namespace oco::learning
