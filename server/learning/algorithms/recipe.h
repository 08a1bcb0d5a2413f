// How the factory checks, sizes and builds each algorithm.
#pragma once

#include <memory>

#include "oco/v1/algorithm.pb.h"
#include "server/learning/algorithms/algorithm.h"

namespace oco::learning {

// The domains on which a rule makes sense.
enum class Fits {
  kAny,
  kBounded,
  kUnconstrained,
  kBoxes,  // and the whole space
  kBoxesAndBalls,
  kNotAffine,
  kProximable,
  // Written for one plain simplex; the factory adapts it to floors and
  // products.
  kSimplices,
};

struct Needs {
  Fits fits = Fits::kAny;
  int vectors = 1;          // of `dimension` values in its state
  bool matrix = false;      // it keeps a square matrix too
  bool factorizes = false;  // that matrix, at every update
  bool per_row = false;  // it takes in each row of a simultaneous batch apart
};

struct Recipe {
  using Message = google::protobuf::Message;

  Needs needs;
  // Its messages name fields from the rule's own message down.
  absl::Status (*check)(const Message& spec, const Domain& domain);
  std::unique_ptr<Algorithm> (*make)(const Message& spec,
                                     const Setting& setting);
};

// `Rule` has a type Spec, a constructor from (Spec, Setting), and, if the spec
// has fields, a static Check(Spec, Domain).
template <typename Rule>
constexpr Recipe RecipeOf(Needs needs) {
  using Spec = typename Rule::Spec;
  return {.needs = needs,
          .check =
              [](const Recipe::Message& message, const Domain& domain) {
                const auto& spec = static_cast<const Spec&>(message);
                if constexpr (requires { Rule::Check(spec, domain); }) {
                  return Rule::Check(spec, domain);
                } else {
                  return absl::OkStatus();
                }
              },
          .make = [](const Recipe::Message& message,
                     const Setting& setting) -> std::unique_ptr<Algorithm> {
            return std::make_unique<Rule>(static_cast<const Spec&>(message),
                                          setting);
          }};
}

extern const Recipe kAdaGrad, kAdaptiveNewton, kBoa, kCoinBetting,
    kDistanceOverGradients, kDualAveraging, kFixedShare, kFollowTheLeader,
    kFtrlProximal, kHeavyBall, kHedge, kLinearCoupling, kLineSearch, kMlPoly,
    kMultiscale, kNesterov, kNormalizedAdaGrad, kOgd, kOns, kProximalGradient,
    kRegularizedDualAveraging, kRidge;

}  // namespace oco::learning
