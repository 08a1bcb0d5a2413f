// A learner with short ways to play it, and the pairings that tests run over.
#pragma once

#include <memory>
#include <random>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "server/learning/learner.h"
#include "tests/support/matchers.h"
#include "tests/support/rows.h"

namespace oco::learning {

using test::DenseRows;
using test::FailsWith;
using test::Must;
using test::Parse;
using test::ToVector;

inline constexpr auto kInvalid = absl::StatusCode::kInvalidArgument;
inline constexpr auto kExhausted = absl::StatusCode::kResourceExhausted;
inline constexpr auto kNotReady = absl::StatusCode::kFailedPrecondition;

inline auto Near(const Vector& expected, double tolerance = 1e-12) {
  return testing::Pointwise(testing::DoubleNear(tolerance), expected);
}

inline double Inner(const Vector& a, const Vector& b) {
  double total = 0;
  for (size_t i = 0; i < a.size(); ++i) total += a[i] * b[i];
  return total;
}

inline Vector Gaussian(std::mt19937_64& random, int size, double scale = 1) {
  Vector values(size);
  for (double& value : values) {
    value = scale * std::normal_distribution<>()(random);
  }
  return values;
}

inline v1::Losses Linear(const std::vector<Vector>& rows) {
  v1::Losses losses;
  *losses.mutable_linear() = DenseRows(rows);
  return losses;
}

inline v1::Losses Predictions(v1::PredictionLosses::Function function,
                              const std::vector<Vector>& rows,
                              const Vector& targets) {
  v1::Losses losses;
  losses.mutable_prediction()->set_function(function);
  *losses.mutable_prediction()->mutable_features() = DenseRows(rows);
  Append(targets, losses.mutable_prediction()->mutable_targets());
  return losses;
}

inline v1::Losses Squared(const std::vector<Vector>& rows,
                          const Vector& targets) {
  return Predictions(v1::PredictionLosses::FUNCTION_SQUARED, rows, targets);
}

class TestLearner {
 public:
  explicit TestLearner(const std::string& spec, int rules = kLatestRules)
      : learner_(
            Must(Learner::Create(Parse<v1::LearnerSpec>(spec), {}, rules))) {}

  Learner* operator->() const { return learner_.get(); }

  absl::StatusOr<v1::RevealResponse> Try(v1::RevealRequest request) {
    request.set_per_round(true);
    v1::RevealResponse response;
    const absl::Status status =
        learner_->Reveal(request, now, limits, response).status();
    if (!status.ok()) return status;
    return response;
  }
  absl::StatusOr<v1::RevealResponse> Try(const v1::Losses& losses,
                                         const std::string& options = "") {
    auto request = Parse<v1::RevealRequest>(options);
    *request.mutable_losses() = losses;
    return Try(request);
  }
  v1::RevealResponse Play(const v1::Losses& losses,
                          const std::string& options = "") {
    return Must(Try(losses, options));
  }
  v1::RevealResponse Play(const std::string& losses,
                          const std::string& options = "") {
    return Play(Parse<v1::Losses>(losses), options);
  }

  v1::Decision Decide(const std::string& request = "") const {
    return Must(learner_->Decide(Parse<v1::DecideRequest>(request), limits));
  }
  Vector weights() const { return ToVector(Decide().weights()); }

  absl::StatusOr<v1::Decision> Hold(const std::string& name,
                                    const std::string& text = "") {
    auto request = Parse<v1::DecideRequest>(text);
    request.set_ticket(name);
    return learner_->Hold(request, now, now + kLifetime, limits);
  }

  v1::Learner Describe() const {
    v1::Learner description;
    learner_->Describe(now, description);
    return description;
  }

  // Every bit of the state.
  std::string Bits() const { return learner_->Save().SerializeAsString(); }
  void Restart() {
    stored::v1::LearnerState state;
    ASSERT_TRUE(state.ParseFromString(Bits()));
    learner_ = Must(Learner::Restore(state));
  }

  static constexpr int64_t kLifetime = 1000;
  int64_t now = 0;
  Limits limits;

 private:
  std::unique_ptr<Learner> learner_;
};

// Each has dimension 4.
inline std::vector<std::string> AllDomains() {
  return {
      "unconstrained {}",
      "simplex {}",
      "simplex { floor: 0.05 }",
      "simplex_product { sizes: [2, 2] }",
      "ball { radius: 1.5 }",
      "ball { radius: 0.5 center: [1, -2, 0, 3] }",
      "l1_ball { radius: 2 }",
      "box { lower: -1 upper: 2 }",
      "box { lower: [0.5, -1, 0, -3] upper: [1, 1, 0, -2] }",
      "affine { coefficients: [1, 1, 1, 1, 1, -1, 0, 0] values: [1, 0.5] }"};
}

// Every algorithm of the API, by reflection, so that a new one is tested at
// once. Those that take a step come with and without one.
inline std::vector<std::string> AllAlgorithms() {
  std::vector<std::string> algorithms;
  const auto* kinds = v1::Algorithm::descriptor();
  for (int k = 0; k < kinds->field_count(); ++k) {
    const auto has = [&](const char* field) {
      return kinds->field(k)->message_type()->FindFieldByName(field) != nullptr;
    };
    const auto add = [&](const char* fields) {
      algorithms.push_back(
          absl::StrCat(kinds->field(k)->name(), " { ", fields, " }"));
    };
    add(has("smoothness") ? "smoothness: 40" : "");
    if (has("step")) add("step { constant: 0.03 }");
    if (has("step")) add("step { inverse_sqrt: 0.1 }");
    if (has("weighted")) add("step { inverse_sqrt: 0.1 } weighted: true");
    if (has("rate")) add("rate: 0.2");
    if (has("forgetting")) add("forgetting: 0.1");
    if (has("gradient_bound")) add("gradient_bound: 100");
    if (has("l1")) add("l1: 0.5 l2: 0.1 beta: 0");
    if (has("wolfe_curvature")) add("wolfe_curvature: 0.5");
  }
  return algorithms;
}

struct Pairing {
  std::string domain;
  std::string algorithm;

  std::string spec() const {
    return absl::StrCat("dimension: 4 domain { ", domain, " } algorithm { ",
                        algorithm, " }");
  }
  bool takes_only_squares() const { return algorithm.starts_with("ridge"); }
  // As docs/algorithms.md says, for prompt linear losses on a bounded domain.
  // An algorithm that is not listed here must report one.
  bool has_guarantee() const {
    for (const char* without :
         {"boa", "normalized_adagrad", "distance_over_gradients",
          "follow_the_leader", "ridge", "ons ", "line_search", "nesterov",
          "linear_coupling", "heavy_ball"}) {
      if (algorithm.starts_with(without)) return false;
    }
    // Coin betting loses its bound when it clips, as it does by default here.
    return algorithm != "coin_betting {  }" &&
           !absl::StrContains(algorithm, "forgetting");
  }
  bool proximal() const {
    return algorithm.starts_with("proximal") ||
           algorithm.starts_with("regularized");
  }
  friend void PrintTo(const Pairing& pairing, std::ostream* out) {
    *out << pairing.spec();
  }
};

// Every algorithm on every domain that it accepts.
inline std::vector<Pairing> AllPairings() {
  std::vector<Pairing> pairings;
  std::vector<std::string> domains = AllDomains();
  domains.emplace_back(
      "box { lower: [0, -inf, -inf, 1] upper: [inf, 0.5, inf, 2] }");
  for (const std::string& algorithm : AllAlgorithms()) {
    for (const std::string& domain : domains) {
      const Pairing pairing{domain, algorithm};
      if (Learner::Measure(Parse<v1::LearnerSpec>(pairing.spec()), {}).ok()) {
        pairings.push_back(pairing);
      }
    }
  }
  return pairings;
}

}  // namespace oco::learning
