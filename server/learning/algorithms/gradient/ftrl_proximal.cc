// FTRL-Proximal (McMahan et al., 2013): dual averaging on each coordinate, with
// step alpha / (beta + h), where h is the root of the sum of g^2, and with each
// new share of the regulariser centred on the decision of its time. The fixed
// L1 term gives exact zeros. On a box, each coordinate that has had a gradient
// adds to the bound
//   D^2 / (2 step_T) + sum_t step_t g_t^2 / 2 + max_u (l1 |u| + l2 u^2 / 2).
// A round costs O(nonzeros).
#include <algorithm>
#include <cmath>

#include "common/status_macros.h"
#include "server/learning/algorithms/algorithm_factory.h"
#include "server/learning/checks/fields.h"
#include "server/learning/domains/box.h"

namespace oco::learning {
namespace {

class FtrlProximal final : public Algorithm {
 public:
  using Spec = v1::Algorithm::FtrlProximal;

  static absl::Status Check(const Spec& spec, const Domain& /*domain*/) {
    OCO_RETURN_IF_ERROR(CheckPositiveOrUnset("alpha", spec.alpha()));
    OCO_RETURN_IF_ERROR(CheckNotNegative("beta", spec.beta()));
    OCO_RETURN_IF_ERROR(CheckNotNegative("l1", spec.l1()));
    return CheckNotNegative("l2", spec.l2());
  }

  FtrlProximal(const Spec& spec, const Context& context)
      : Algorithm(context, {.sparse = true}),
        alpha_(OrDefault(spec.alpha(), 0.1)),
        beta_(spec.has_beta() ? spec.beta() : 1),
        l1_(spec.l1()),
        l2_(spec.l2()) {
    context.state.TrackCoordinates("sums", sums_, dimension());
    context.state.TrackCoordinates("roots", roots_, dimension());
    context.state.Track("bound", bound_);
  }

  void Update(const Feedback& feedback) override {
    const auto& box = domain_.as<Box>();
    feedback.gradient.direction.ForEach([&](int i, double value) {
      const double g = feedback.gradient.scale * value;
      if (g * g == 0) return;
      const bool first = roots_[i] == 0;
      const double root = std::sqrt(roots_[i] * roots_[i] + g * g);
      const double stiffness = (beta_ + root) / alpha_;  // 1 / step
      const double added = first ? stiffness : (root - roots_[i]) / alpha_;
      roots_[i] = root;
      sums_[i] += g - added * weights_[i];
      const double pull = std::clamp(sums_[i], -l1_, l1_) - sums_[i];
      weights_[i] = box.Clamp(i, pull / (stiffness + l2_));

      if (!box.bounded()) return;
      bound_ += (added * box.width(i) * box.width(i) + g * g / stiffness) / 2;
      const double reach = std::max(-box.lower(i), box.upper(i));
      if (first) bound_ += l1_ * reach + l2_ * reach * reach / 2;
    });
  }

  std::optional<double> Guarantee() const override {
    if (!domain_.bounded()) return std::nullopt;
    return bound_;
  }

 private:
  double alpha_;
  double beta_;
  double l1_;
  double l2_;
  Vector sums_;
  Vector roots_;
  double bound_ = 0;
};

}  // namespace

const AlgorithmFactory kFtrlProximal =
    FactoryOf<FtrlProximal>({.fits = Fits::kBoxes, .vectors = 3});

}  // namespace oco::learning
