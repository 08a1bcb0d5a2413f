#include "server/learning/game/spec.h"

#include <string_view>
#include <unordered_set>

#include "common/status_macros.h"
#include "server/learning/algorithms/factory.h"
#include "server/learning/checks/fields.h"
#include "server/learning/domains/simplices.h"
#include "server/learning/game/minimizer.h"
#include "server/learning/regret/history.h"

namespace oco::learning {
namespace {

absl::StatusOr<int> CheckDimension(const v1::LearnerSpec& spec,
                                   const Limits& limits) {
  const int64_t dimension =
      spec.dimension() > 0 ? spec.dimension() : spec.names_size();
  if (dimension == 0) {
    return Invalid("spec.dimension is 0: give a dimension, or names");
  }
  OCO_RETURN_IF_ERROR(
      CheckLimit("spec.dimension", dimension,
                 std::min(limits.max_dimension, Limits::None().max_dimension),
                 "--max-dimension"));
  if (!spec.names().empty() && spec.names_size() != dimension) {
    return Invalid("spec.names has ", spec.names_size(),
                   " names, but the dimension is ", dimension);
  }
  return static_cast<int>(dimension);
}

absl::Status CheckNames(const v1::LearnerSpec& spec, const Limits& limits) {
  std::unordered_set<std::string_view> seen;
  for (const std::string& name : spec.names()) {
    if (name.empty()) return Invalid("a name in spec.names is empty");
    OCO_RETURN_IF_ERROR(CheckName("a name in spec.names", name, limits));
    if (!seen.insert(name).second) {
      return Invalid("spec.names has ", Quote(name), " twice");
    }
  }
  return absl::OkStatus();
}

absl::Status CheckInitial(const v1::LearnerSpec& spec, const Domain& domain,
                          const Needs& needs, const Limits& limits) {
  if (spec.initial().empty()) return absl::OkStatus();
  const ConstSpan initial = View(spec.initial());
  OCO_RETURN_IF_ERROR(CheckPoint("spec.initial", initial, domain, limits));
  if (needs.fits != Fits::kSimplices) return absl::OkStatus();

  Vector prior(initial.begin(), initial.end());
  domain.Project(prior);
  const auto& simplices = static_cast<const Simplices&>(domain);
  const double floor = simplices.floor();
  for (const Simplices::Block& block : simplices.blocks()) {
    for (int i = block.start; block.mass > 0 && i < block.start + block.size;
         ++i) {
      if (initial[i] > floor && prior[i] > floor + 1 / kLargestInput) continue;
      return Invalid(
          "spec.initial[", i, "] is ", initial[i],
          ", but this algorithm reads it as a prior, and could never "
          "raise a weight that starts at ",
          floor);
    }
  }
  return absl::OkStatus();
}

// Orthogonalising the equations is the only part of a spec that costs more than
// reading it.
absl::Status CheckDomainWork(const v1::Domain& domain, const Limits& limits) {
  return CheckLimit("the work of spec.domain.affine",
                    int64_t{domain.affine().values_size()} *
                        domain.affine().coefficients_size(),
                    limits.max_work, "--max-work");
}

void Estimate(const Needs& needs, Blueprint& blueprint) {
  // The initial point, the running slope and the experts' records.
  constexpr int kOwnVectors = 2;
  constexpr int kExpertVectors = 4;
  // A rule's objects, and the names of its variables.
  constexpr int64_t kBytesPerRuleVector = 512;
  constexpr int64_t kBytesPerName = 128;

  const v1::LearnerSpec& spec = blueprint.spec;
  const int64_t dimension = spec.dimension();
  const int64_t rules =
      needs.fits == Fits::kSimplices
          ? std::max(spec.domain().simplex_product().sizes_size(), 1)
          : 1;
  const int64_t vectors =
      needs.vectors + kOwnVectors +
      (IsPlainSimplex(*blueprint.domain) ? kExpertVectors : 0) +
      (spec.has_minimizer() ? Minimizer::kVectors : 0) +
      (needs.matrix ? dimension : 0);
  const int64_t equations = spec.domain().affine().coefficients_size();
  blueprint.bytes = 4096 + vectors * dimension * sizeof(double) +
                    rules * needs.vectors * kBytesPerRuleVector +
                    spec.names_size() * kBytesPerName +
                    2 * static_cast<int64_t>(spec.ByteSizeLong()) +
                    History::BytesFor(static_cast<int>(dimension));
  // ONS factorises its matrix at every update.
  const int64_t matrix_passes = spec.algorithm().has_ons() ? dimension / 8 : 0;
  blueprint.update_work =
      dimension * (needs.vectors + (needs.matrix ? dimension : 0) +
                   matrix_passes * dimension) +
      2 * equations + 16 * rules * needs.vectors;
}

}  // namespace

absl::StatusOr<Blueprint> CheckSpec(const v1::LearnerSpec& spec,
                                    const Limits& limits) {
  OCO_ASSIGN_OR_RETURN(const int dimension, CheckDimension(spec, limits));
  OCO_RETURN_IF_ERROR(CheckNames(spec, limits));
  OCO_RETURN_IF_ERROR(CheckNotNegative("spec.minimizer.gap_tolerance",
                                       spec.minimizer().gap_tolerance()));
  OCO_RETURN_IF_ERROR(CheckNotNegative("spec.minimizer.gradient_tolerance",
                                       spec.minimizer().gradient_tolerance()));
  OCO_RETURN_IF_ERROR(CheckDomain(spec.domain(), dimension, limits));
  OCO_RETURN_IF_ERROR(CheckDomainWork(spec.domain(), limits));

  Blueprint blueprint{.spec = spec};
  blueprint.spec.set_dimension(dimension);
  OCO_ASSIGN_OR_RETURN(blueprint.domain, MakeDomain(spec.domain(), dimension));
  const Domain& domain = *blueprint.domain;
  if (spec.algorithm().kind_case() == v1::Algorithm::KIND_NOT_SET) {
    *blueprint.spec.mutable_algorithm() =
        DefaultAlgorithm(domain, spec.has_minimizer());
  }
  OCO_ASSIGN_OR_RETURN(const Needs needs,
                       CheckAlgorithm(blueprint.spec.algorithm(), domain));
  if (needs.matrix) {
    OCO_RETURN_IF_ERROR(CheckLimit(
        "spec.dimension, for an algorithm that keeps a matrix,", dimension,
        limits.max_quadratic_dimension, "--max-quadratic-dimension"));
  }
  OCO_RETURN_IF_ERROR(CheckInitial(spec, domain, needs, limits));
  Estimate(needs, blueprint);
  return blueprint;
}

absl::Status CheckPoint(const char* field, ConstSpan point,
                        const Domain& domain, const Limits& limits) {
  if (point.size() != domain.dimension()) {
    return Invalid(field, " has ", point.size(),
                   " values, but the dimension is ", domain.dimension());
  }
  OCO_RETURN_IF_ERROR(CheckNumbers(field, point, limits.max_magnitude));
  if (domain.Contains(point)) return absl::OkStatus();
  return Invalid(field, " lies outside the domain");
}

}  // namespace oco::learning
