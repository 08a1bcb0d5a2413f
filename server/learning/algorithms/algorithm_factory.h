// How the catalogue checks, sizes and builds each algorithm.
#pragma once

#include <memory>

#include "common/debug_check.h"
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
  // Written for one plain simplex; the catalogue adapts it to floors and
  // products.
  kSimplices,
};

// What a rule asks of its domain, and what it costs.
struct Requirements {
  Fits fits = Fits::kAny;
  int vectors = 1;          // arrays of `dimension` values in its state
  bool matrix = false;      // it keeps a square matrix too
  bool factorizes = false;  // that matrix, at every update
  bool per_row = false;  // it takes in each row of a simultaneous batch apart
};

struct AlgorithmFactory {
  using Message = google::protobuf::Message;

  Requirements needs;
  // Its messages name fields from the rule's own message down.
  absl::Status (*check)(const Message& spec, const Domain& domain);
  std::unique_ptr<Algorithm> (*make)(const Message& spec,
                                     const Context& context);
};

template <typename Spec>
const Spec& AsSpec(const AlgorithmFactory::Message& message) {
  OCO_DCHECK(message.GetDescriptor() == Spec::descriptor());
  return static_cast<const Spec&>(message);
}

// `Rule` has a type Spec, a constructor from (Spec, Context), and, if the spec
// has fields, a static Check(Spec, Domain).
template <typename Rule>
constexpr AlgorithmFactory FactoryOf(Requirements needs) {
  using Spec = typename Rule::Spec;
  return {
      .needs = needs,
      .check =
          [](const AlgorithmFactory::Message& message, const Domain& domain) {
            const auto& spec = AsSpec<Spec>(message);
            if constexpr (requires { Rule::Check(spec, domain); }) {
              return Rule::Check(spec, domain);
            } else {
              return absl::OkStatus();
            }
          },
      .make = [](const AlgorithmFactory::Message& message,
                 const Context& context) -> std::unique_ptr<Algorithm> {
        return std::make_unique<Rule>(AsSpec<Spec>(message), context);
      }};
}

extern const AlgorithmFactory kAdaGrad, kAdaptiveNewton, kBoa, kCoinBetting,
    kDistanceOverGradients, kDualAveraging, kFixedShare, kFollowTheLeader,
    kFtrlProximal, kHeavyBall, kHedge, kLinearCoupling, kLineSearch, kMlPoly,
    kMultiscale, kNesterov, kNormalizedAdaGrad, kOgd, kOns, kProximalGradient,
    kRegularizedDualAveraging, kRidge;

}  // namespace oco::learning
