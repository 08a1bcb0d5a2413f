#include "server/learning/algorithms/catalogue.h"

#include <algorithm>
#include <string>
#include <vector>

#include "absl/strings/str_join.h"
#include "common/debug_check.h"
#include "server/learning/algorithms/blockwise.h"
#include "server/learning/checks/fields.h"
#include "server/learning/domains/simplices.h"

namespace oco::learning {
namespace {

using Kinds = v1::Algorithm;

struct Entry {
  Kinds::KindCase kind;
  const AlgorithmFactory& factory;

  const google::protobuf::FieldDescriptor* field() const {
    return Kinds::descriptor()->FindFieldByNumber(kind);
  }
  const AlgorithmFactory::Message& Parameters(const v1::Algorithm& spec) const {
    return Kinds::GetReflection()->GetMessage(spec, field());
  }
};

const Entry kCatalogue[] = {
    {Kinds::kOgd, kOgd},
    {Kinds::kDualAveraging, kDualAveraging},
    {Kinds::kHedge, kHedge},
    {Kinds::kMlPoly, kMlPoly},
    {Kinds::kBoa, kBoa},
    {Kinds::kMultiscale, kMultiscale},
    {Kinds::kFixedShare, kFixedShare},
    {Kinds::kNormalizedAdagrad, kNormalizedAdaGrad},
    {Kinds::kAdagrad, kAdaGrad},
    {Kinds::kFtrlProximal, kFtrlProximal},
    {Kinds::kCoinBetting, kCoinBetting},
    {Kinds::kDistanceOverGradients, kDistanceOverGradients},
    {Kinds::kProximalGradient, kProximalGradient},
    {Kinds::kRegularizedDualAveraging, kRegularizedDualAveraging},
    {Kinds::kFollowTheLeader, kFollowTheLeader},
    {Kinds::kRidge, kRidge},
    {Kinds::kOns, kOns},
    {Kinds::kLineSearch, kLineSearch},
    {Kinds::kNesterov, kNesterov},
    {Kinds::kLinearCoupling, kLinearCoupling},
    {Kinds::kHeavyBall, kHeavyBall},
    {Kinds::kAdaptiveNewton, kAdaptiveNewton},
};

const Entry& EntryFor(const v1::Algorithm& spec) {
  const Entry* found =
      std::ranges::find(kCatalogue, spec.kind_case(), &Entry::kind);
  // The contract suite creates every kind, so one that is not listed fails
  // here.
  OCO_DCHECK(found != std::end(kCatalogue));
  return *found;
}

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
  for (const Entry& entry : kCatalogue) {
    if (FitsOn(entry.factory.needs.fits, domain)) {
      names.push_back(entry.field()->name());
    }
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
  const Entry& entry = EntryFor(spec);
  const std::string& name = entry.field()->name();
  if (!FitsOn(entry.factory.needs.fits, domain)) {
    return Invalid(
        "spec.algorithm: ", name,
        " does not work on this domain. These do: ", ThoseThatFit(domain));
  }
  const absl::Status status =
      entry.factory.check(entry.Parameters(spec), domain);
  if (status.ok()) return entry.factory.needs;
  return Invalid("spec.algorithm.", name, ".", status.message());
}

std::unique_ptr<Algorithm> MakeAlgorithm(const v1::Algorithm& spec,
                                         const Context& context) {
  const Entry& entry = EntryFor(spec);
  const auto make = [&](const Context& where) {
    return entry.factory.make(entry.Parameters(spec), where);
  };
  if (entry.factory.needs.fits == Fits::kSimplices &&
      !IsPlainSimplex(context.domain)) {
    return MakeBlockwise(make, context);
  }
  return make(context);
}

}  // namespace oco::learning
