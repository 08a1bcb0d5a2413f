// f(w) = (w_1 w_2 ... w_n - 1)^2 / 2: a linear network of depth n and width 1.
// It is not convex, and has a saddle at 0; yet gradient descent converges from
// a start whose coordinates are equal and positive.
#include "adversaries/kinds.h"
#include "adversaries/vectors.h"

namespace oco::adversaries {
namespace {

class DeepLinear final : public Adversary {
 public:
  explicit DeepLinear(const Settings& /*settings*/) {}

  void Play(std::span<Player> players) override {
    const Vector& layers = players[0].decision;
    // The product of all layers but one, without dividing by what may be 0.
    Vector gradient(layers.size());
    double product = 1;
    for (size_t i = 0; i < layers.size(); ++i) {
      gradient[i] = product;
      product *= layers[i];
    }
    double after = product - 1;
    for (size_t i = layers.size(); i-- > 0;) {
      gradient[i] *= after;
      after *= layers[i];
    }
    last_value_ = (product - 1) * (product - 1) / 2;

    v1::OracleLosses& oracle = *players[0].losses.mutable_oracle();
    oracle.set_non_convex(true);
    oracle.add_values(last_value_);
    AppendRow(gradient, *oracle.mutable_subgradients());
  }

  std::vector<Figure> Figures(const Outcome& /*outcome*/) const override {
    return {{"error", last_value_}};
  }

 private:
  double last_value_ = 0;
};

void StartBalanced(const Settings& settings, v1::LearnerSpec& spec) {
  if (spec.initial().empty()) {
    spec.mutable_initial()->Resize(settings.dimension, 0.5);
  }
}

}  // namespace

Kind DeepLinearKind() {
  return {.name = "deep-linear",
          .summary = "A product of weights: not convex, yet descent converges",
          .spec =
              "dimension: 4 domain { unconstrained {} } "
              "algorithm { ogd { step { constant: 0.1 } } }",
          .any_domain = true,
          .most_dimension = 64,
          .complete_spec = StartBalanced,
          .make = Make<DeepLinear>};
}

}  // namespace oco::adversaries
