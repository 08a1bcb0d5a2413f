#include "server/learning/algorithms/factory.h"

#include <algorithm>
#include <string>
#include <vector>

#include "absl/strings/str_join.h"
#include "server/learning/algorithms/blockwise.h"
#include "server/learning/checks/fields.h"
#include "server/learning/domains/simplices.h"

namespace oco::learning {
namespace {

using Kinds = v1::Algorithm;

struct Entry {
  Kinds::KindCase kind;
  const Recipe& recipe;

  const google::protobuf::FieldDescriptor* field() const {
    return Kinds::descriptor()->FindFieldByNumber(kind);
  }
  const Recipe::Message& Parameters(const v1::Algorithm& spec) const {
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
  return *std::find_if(
      std::begin(kCatalogue), std::end(kCatalogue),
      [&](const Entry& entry) { return entry.kind == spec.kind_case(); });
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
    if (FitsOn(entry.recipe.needs.fits, domain)) {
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

absl::StatusOr<Needs> CheckAlgorithm(const v1::Algorithm& spec,
                                     const Domain& domain) {
  const Entry& entry = EntryFor(spec);
  const std::string& name = entry.field()->name();
  if (!FitsOn(entry.recipe.needs.fits, domain)) {
    return Invalid(
        "spec.algorithm: ", name,
        " does not work on this domain. These do: ", ThoseThatFit(domain));
  }
  const absl::Status status =
      entry.recipe.check(entry.Parameters(spec), domain);
  if (status.ok()) return entry.recipe.needs;
  return Invalid("spec.algorithm.", name, ".", status.message());
}

std::unique_ptr<Algorithm> MakeAlgorithm(const v1::Algorithm& spec,
                                         const Setting& setting) {
  const Entry& entry = EntryFor(spec);
  const auto make = [&](const Setting& where) {
    return entry.recipe.make(entry.Parameters(spec), where);
  };
  if (entry.recipe.needs.fits == Fits::kSimplices &&
      !IsPlainSimplex(setting.domain)) {
    return MakeBlockwise(make, setting);
  }
  return make(setting);
}

}  // namespace oco::learning
