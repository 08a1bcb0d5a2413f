#include "server/learning/algorithms/catalogue.h"

#include <string>
#include <vector>

#include "absl/strings/str_join.h"
#include "server/learning/algorithms/blockwise.h"
#include "server/learning/checks/fields.h"
#include "server/learning/domains/simplices.h"

namespace oco::learning {
namespace {

using Kinds = v1::Algorithm;

// Null for no kind. A kind that is missing here does not compile.
#pragma GCC diagnostic push
#pragma GCC diagnostic error "-Wswitch"
const AlgorithmFactory* FactoryFor(Kinds::KindCase kind) {
  switch (kind) {
    case Kinds::kOgd:
      return &kOgd;
    case Kinds::kDualAveraging:
      return &kDualAveraging;
    case Kinds::kHedge:
      return &kHedge;
    case Kinds::kMlPoly:
      return &kMlPoly;
    case Kinds::kBoa:
      return &kBoa;
    case Kinds::kMultiscale:
      return &kMultiscale;
    case Kinds::kFixedShare:
      return &kFixedShare;
    case Kinds::kNormalizedAdagrad:
      return &kNormalizedAdaGrad;
    case Kinds::kAdagrad:
      return &kAdaGrad;
    case Kinds::kFtrlProximal:
      return &kFtrlProximal;
    case Kinds::kCoinBetting:
      return &kCoinBetting;
    case Kinds::kDistanceOverGradients:
      return &kDistanceOverGradients;
    case Kinds::kProximalGradient:
      return &kProximalGradient;
    case Kinds::kRegularizedDualAveraging:
      return &kRegularizedDualAveraging;
    case Kinds::kFollowTheLeader:
      return &kFollowTheLeader;
    case Kinds::kRidge:
      return &kRidge;
    case Kinds::kOns:
      return &kOns;
    case Kinds::kLineSearch:
      return &kLineSearch;
    case Kinds::kNesterov:
      return &kNesterov;
    case Kinds::kLinearCoupling:
      return &kLinearCoupling;
    case Kinds::kHeavyBall:
      return &kHeavyBall;
    case Kinds::kAdaptiveNewton:
      return &kAdaptiveNewton;
    case Kinds::KIND_NOT_SET:
      break;
  }
  return nullptr;
}
#pragma GCC diagnostic pop

// A spec that names an algorithm, taken apart.
struct Entry {
  explicit Entry(const v1::Algorithm& spec)
      : factory(*FactoryFor(spec.kind_case())),
        field(*Kinds::descriptor()->FindFieldByNumber(spec.kind_case())),
        parameters(Kinds::GetReflection()->GetMessage(spec, &field)) {}

  const AlgorithmFactory& factory;
  const google::protobuf::FieldDescriptor& field;
  const AlgorithmFactory::Message& parameters;
};

bool FitsOn(Fits fits, const Domain& domain) {
  switch (fits) {
    case Fits::kAny:
      return true;
    case Fits::kBounded:
      return domain.bounded();
    case Fits::kUnconstrained:
      return domain.unconstrained();
    case Fits::kBoxes:
      return domain.kind() == Domain::Kind::kBox;
    case Fits::kBoxesAndBalls:
      return domain.kind() != Domain::Kind::kAffine &&
             domain.kind() != Domain::Kind::kSimplices;
    case Fits::kNotAffine:
      return domain.kind() != Domain::Kind::kAffine;
    case Fits::kProximable:
      return domain.ThresholdsThenProjects();
    case Fits::kSimplices:
      return domain.kind() == Domain::Kind::kSimplices;
  }
  return false;
}

std::string ThoseThatFit(const Domain& domain) {
  std::vector<std::string> names;
  for (int k = 0; k < Kinds::descriptor()->field_count(); ++k) {
    const auto& field = *Kinds::descriptor()->field(k);
    const auto kind = static_cast<Kinds::KindCase>(field.number());
    if (FitsOn(FactoryFor(kind)->needs.fits, domain))
      names.push_back(field.name());
  }
  return absl::StrJoin(names, ", ");
}

}  // namespace

v1::Algorithm DefaultAlgorithm(const Domain& domain, bool minimizer) {
  v1::Algorithm algorithm;
  if (domain.kind() == Domain::Kind::kSimplices) {
    algorithm.mutable_multiscale()->set_portfolios(!minimizer);
  } else if (!minimizer && FitsOn(Fits::kBoxesAndBalls, domain)) {
    algorithm.mutable_adaptive_newton();
  } else if (domain.bounded()) {
    algorithm.mutable_ogd();
  } else if (domain.kind() == Domain::Kind::kBox) {
    algorithm.mutable_normalized_adagrad();
  } else {
    algorithm.mutable_distance_over_gradients();
  }
  return algorithm;
}

absl::StatusOr<Requirements> CheckAlgorithm(const v1::Algorithm& spec,
                                            const Domain& domain) {
  const Entry entry(spec);
  const std::string& name = entry.field.name();
  if (!FitsOn(entry.factory.needs.fits, domain)) {
    return Invalid(
        "spec.algorithm: ", name,
        " does not work on this domain. These do: ", ThoseThatFit(domain));
  }
  const absl::Status status = entry.factory.check(entry.parameters, domain);
  if (status.ok()) return entry.factory.needs;
  return Invalid("spec.algorithm.", name, ".", status.message());
}

std::unique_ptr<Algorithm> MakeAlgorithm(const v1::Algorithm& spec,
                                         const Context& context) {
  const Entry entry(spec);
  const auto make = [&](const Context& where) {
    return entry.factory.make(entry.parameters, where);
  };
  if (entry.factory.needs.fits == Fits::kSimplices &&
      !IsPlainSimplex(context.domain)) {
    return MakeBlockwise(make, context);
  }
  return make(context);
}

}  // namespace oco::learning
