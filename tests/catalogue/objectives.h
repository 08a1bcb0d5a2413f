// Functions whose minimisers and constants are known by hand.
#pragma once

#include <algorithm>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "tests/catalogue/player.h"

namespace oco::test {

struct Evaluation {
  double value = 0;
  Vector gradient;
};
using Objective = std::function<Evaluation(const Vector&)>;

inline constexpr char kWholeSpace[] = "unconstrained {}";
inline constexpr char kUnitBall[] = "ball { radius: 1 }";
inline constexpr char kCube[] = "box { lower: -1 upper: 1 }";

inline Player MakeMinimizer(size_t dimension, const std::string& domain,
                            const std::string& algorithm,
                            const std::string& minimizer = "") {
  return Player(absl::StrFormat(
      "dimension: %d domain { %s } algorithm { %s } minimizer { %s }",
      dimension, domain, algorithm, minimizer));
}

// The text of `algorithm` with one of the steps that take a number.
inline std::string WithStep(const std::string& algorithm,
                            const std::string& schedule, double value) {
  return absl::StrFormat("%s { step { %s: %.17g } }", algorithm, schedule,
                         value);
}

// Inside the unit ball, and no two coordinates alike.
inline Vector Centre() { return {0.5, -0.4, 0.3, -0.2, 0.1}; }

// |w - centre|_1 / sqrt(n) + mu |w - centre|^2 / 2. Its first term has kinks,
// and is 1-Lipschitz. The least value is 0.
inline Objective Kinked(const Vector& centre, double mu = 0) {
  return [=](const Vector& w) {
    const double slope = 1 / std::sqrt(w.size());
    Evaluation at;
    for (const double x : Minus(w, centre)) {
      at.value += slope * std::abs(x) + mu * x * x / 2;
      at.gradient.push_back(std::copysign(slope, x) + mu * x);
    }
    return at;
  };
}

// The sum of curvatures[i] (w[i] - centre[i])^2 / 2.
inline Objective Bowl(const Vector& centre, const Vector& curvatures) {
  return [=](const Vector& w) {
    Evaluation at = {.gradient = Minus(w, centre)};
    for (size_t i = 0; i < w.size(); ++i) {
      at.value += curvatures[i] * at.gradient[i] * at.gradient[i] / 2;
      at.gradient[i] *= curvatures[i];
    }
    return at;
  };
}

// A geometric sequence from `first` to `last`.
inline Vector Spectrum(int size, double first, double last) {
  Vector values(size);
  for (int i = 0; i < size; ++i) {
    values[i] = first * std::pow(last / first, i / (size - 1.0));
  }
  return values;
}

// The sum of x^2 / (1 + x^2) over x = w[i] - 2: not convex, 2-smooth, and at
// least 0.
inline Evaluation Well(const Vector& w) {
  Evaluation at;
  for (const double x : Minus(w, Vector(w.size(), 2))) {
    at.value += x * x / (1 + x * x);
    at.gradient.push_back(2 * x / std::pow(1 + x * x, 2));
  }
  return at;
}

inline v1::Losses OracleLoss(const Evaluation& at, bool convex = true) {
  v1::Losses losses;
  losses.mutable_oracle()->add_values(at.value);
  losses.mutable_oracle()->set_non_convex(!convex);
  AppendRow(at.gradient, *losses.mutable_oracle()->mutable_subgradients());
  return losses;
}

inline v1::Losses LinearLoss(const Vector& gradient) {
  v1::Losses losses;
  AppendRow(gradient, *losses.mutable_linear());
  return losses;
}

// Reveals the objective at each decision. Returns the decisions played.
inline std::vector<Vector> Minimize(Player& player, const Objective& objective,
                                    int rounds) {
  std::vector<Vector> played;
  for (int round = 0; round < rounds; ++round) {
    played.push_back(player.decision());
    player.Reveal(OracleLoss(objective(player.decision())));
  }
  return played;
}

}  // namespace oco::test
