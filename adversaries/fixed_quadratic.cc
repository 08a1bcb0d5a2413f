// One smooth objective, f(w) = sum_i c_i w_i^2 / 2, given as an oracle. The
// curvatures c_i rise geometrically from 1 / k to 1, so k is the condition
// number and the smoothness is 1. The least value is 0, at the origin, which
// keeps the error exact to many digits however small it gets.
#include <algorithm>
#include <cmath>
#include <optional>

#include "adversaries/kinds.h"
#include "adversaries/vectors.h"
#include "google/protobuf/util/message_differencer.h"

namespace oco::adversaries {
namespace {

// (sqrt k - 1) / (sqrt k + 1): how fast the heavy ball closes the distance.
double HeavyBallFactor(double condition) {
  return (std::sqrt(condition) - 1) / (std::sqrt(condition) + 1);
}

enum Method { kGradientDescent, kLineSearch, kNesterov, kHeavyBall, kMethods };

// Each has the parameters that its theorem asks for.
std::vector<v1::Algorithm> TunedMethods(const Settings& settings) {
  std::vector<v1::Algorithm> methods(kMethods);
  methods[kGradientDescent].mutable_ogd()->mutable_step()->set_smoothness(1);
  methods[kLineSearch].mutable_line_search();
  methods[kNesterov].mutable_nesterov()->set_smoothness(1);
  const double factor = HeavyBallFactor(settings.condition);
  auto& heavy_ball = *methods[kHeavyBall].mutable_heavy_ball();
  heavy_ball.mutable_step()->set_constant((1 + factor) * (1 + factor));
  heavy_ball.set_momentum(factor * factor);
  return methods;
}

class FixedQuadratic final : public Adversary {
 public:
  explicit FixedQuadratic(const Settings& settings) : settings_(settings) {
    for (int i = 0; i < settings.dimension; ++i) {
      curvatures_.push_back(
          std::pow(settings.condition, i / (settings.dimension - 1.0) - 1));
    }
  }

  void Play(std::span<Player> players) override {
    const Vector& decision = players[0].decision;
    if (played_++ == 0) start_ = decision;
    const double value = Value(decision);
    if (!rounds_to_millionth_ && value <= 1e-6 * Value(start_)) {
      rounds_to_millionth_ = played_ - 1;
    }
    v1::OracleLosses& oracle = *players[0].losses.mutable_oracle();
    oracle.add_values(value);
    oracle.set_strong_convexity(1 / settings_.condition);
    AppendRow(Gradient(decision), *oracle.mutable_subgradients());
  }

  std::vector<Figure> Figures(const Outcome& outcome) const override {
    const double error = Value(outcome.last);
    std::vector<Figure> figures = {{"error", error}};
    if (const std::optional<double> bound = Bound(outcome.algorithm)) {
      figures.push_back({"error_bound", *bound});
    }
    // An error that has underflowed no longer shows the rate.
    if (std::isnormal(error) && std::isnormal(Value(start_))) {
      figures.push_back({"rate", std::pow(error / Value(start_), 1 / played_)});
    }
    if (rounds_to_millionth_) {
      figures.push_back({"rounds_to_millionth", *rounds_to_millionth_});
    }
    return figures;
  }

 private:
  Vector Gradient(Vector w) const {
    for (size_t i = 0; i < w.size(); ++i) w[i] *= curvatures_[i];
    return w;
  }
  double Value(const Vector& w) const { return Dot(w, Gradient(w)) / 2; }

  // The theorem's bound on the error, for one of the tuned methods.
  std::optional<double> Bound(const v1::Algorithm& algorithm) const {
    const std::vector<v1::Algorithm> methods = TunedMethods(settings_);
    const auto found = std::ranges::find_if(methods, [&](const auto& method) {
      return google::protobuf::util::MessageDifferencer::Equals(method,
                                                                algorithm);
    });
    const double k = settings_.condition;
    const double t = played_;
    switch (found - methods.begin()) {
      case kGradientDescent:
        return Value(start_) * std::pow(1 - 1 / k, 2 * t);
      case kLineSearch:
        // Its step stays above 1/2, and it accepts three trials in four.
        return Value(start_) * std::pow(1 - 0.5 / k, 0.75 * (t - 2));
      case kNesterov:
        return 2 * Dot(start_, start_) / ((t + 1) * (t + 1));
      case kHeavyBall:
        return Value(start_) *
               std::pow((2 * t + 1) * std::pow(HeavyBallFactor(k), t), 2);
      default:
        return std::nullopt;
    }
  }

  Settings settings_;
  Vector curvatures_;
  Vector start_;
  double played_ = 0;
  std::optional<double> rounds_to_millionth_;
};

void StartAtDistanceOne(const Settings& settings, v1::LearnerSpec& spec) {
  if (!spec.initial().empty()) return;
  spec.mutable_initial()->Resize(settings.dimension,
                                 1 / std::sqrt(settings.dimension));
}

}  // namespace

Kind FixedQuadraticKind() {
  return {.name = "fixed-quadratic",
          .summary = "Rates of minimisers, at a chosen condition number",
          .spec =
              "dimension: 20 domain { unconstrained {} } minimizer {} "
              "algorithm { ogd { step { smoothness: 1 } } }",
          .least_dimension = 2,
          .complete_spec = StartAtDistanceOne,
          .takes_condition = true,
          .algorithms = TunedMethods,
          .make = Make<FixedQuadratic>};
}

}  // namespace oco::adversaries
