#include "server/learning/game/spec.h"

#include <string_view>
#include <unordered_set>

#include "common/status_macros.h"
#include "server/learning/algorithms/catalogue.h"
#include "server/learning/checks/fields.h"
#include "server/learning/domains/from_spec.h"
#include "server/learning/domains/simplices.h"
#include "server/learning/game/minimizer.h"

namespace oco::learning {
namespace {

// Named features start with this many columns. It is above the dimension up to
// which the ledger folds squared losses, since that fold cannot grow.
constexpr int64_t kFirstColumns = 128;
static_assert(kFirstColumns > kLargestFoldedDimension);
// Vowpal Wabbit's default size for its table of weights.
constexpr int64_t kDefaultMaxColumns = 1 << 18;

int64_t LargestDimension(const Limits& limits) {
  return std::min(limits.max_dimension, Limits::None().max_dimension);
}

absl::StatusOr<int> CheckDimension(const v1::LearnerSpec& spec,
                                   const Limits& limits) {
  const int64_t blocks = BlocksOf(spec);
  if (spec.dimension() % blocks != 0) {
    return Invalid("spec.dimension is ", spec.dimension(),
                   ", but must be the number of features times the ", blocks,
                   " classes");
  }
  int64_t columns =
      spec.dimension() > 0 ? spec.dimension() / blocks : spec.names_size();
  if (spec.has_named_features()) columns = std::max(columns, kFirstColumns);
  if (columns == 0) {
    return Invalid(
        "spec.dimension is 0: give a dimension, names or named_features");
  }
  OCO_RETURN_IF_ERROR(CheckLimit("spec.dimension", columns * blocks,
                                 LargestDimension(limits), "--max-dimension"));
  if (!spec.names().empty() && spec.names_size() != columns) {
    return Invalid("spec.names has ", spec.names_size(),
                   " names, but the dimension is ", columns,
                   blocks > 1 ? " for each class" : "");
  }
  return static_cast<int>(columns * blocks);
}

absl::Status CheckDistinct(
    const char* field,
    const google::protobuf::RepeatedPtrField<std::string>& names,
    const Limits& limits) {
  const std::string one = absl::StrCat("a name in ", field);
  std::unordered_set<std::string_view> seen;
  for (const std::string& name : names) {
    if (name.empty()) return Invalid(one, " is empty");
    OCO_RETURN_IF_ERROR(CheckName(one, name, limits));
    if (!seen.insert(name).second)
      return Invalid(field, " has ", Quote(name), " twice");
  }
  return absl::OkStatus();
}

absl::Status CheckClasses(const v1::LearnerSpec& spec, const Limits& limits) {
  if (spec.classes().empty()) return absl::OkStatus();
  if (spec.classes_size() == 1)
    return Invalid("spec.classes has one class, but needs two or more");
  if (spec.domain().has_simplex() || spec.domain().has_simplex_product()) {
    return Invalid("spec.classes cannot be used on a simplex");
  }
  return CheckDistinct("spec.classes", spec.classes(), limits);
}

// Only these settings let a learner gain columns as if they had always been
// there, with every feature 0.
absl::Status CheckCanGrow(const v1::LearnerSpec& spec) {
  if (!spec.domain().has_unconstrained()) {
    return Invalid("spec.named_features needs the unconstrained domain");
  }
  if (spec.names().empty() && spec.initial().empty() && !spec.has_minimizer())
    return absl::OkStatus();
  return Invalid(
      "spec.named_features cannot be used with names, initial or minimizer");
}

// Fills in `max_columns`, for a spec that has its dimension.
absl::Status ResolveMaxColumns(v1::LearnerSpec& spec, const Limits& limits) {
  const int64_t columns = spec.dimension() / BlocksOf(spec);
  const int64_t given = spec.named_features().max_columns();
  if (given == 0) {
    spec.mutable_named_features()->set_max_columns(
        std::clamp(kDefaultMaxColumns, columns,
                   LargestDimension(limits) / BlocksOf(spec)));
    return absl::OkStatus();
  }
  if (given < columns) {
    return Invalid("spec.named_features.max_columns is ", given,
                   ", but must be at least ", columns);
  }
  return CheckLimit("the dimension at spec.named_features.max_columns",
                    given * BlocksOf(spec), LargestDimension(limits),
                    "--max-dimension");
}

absl::Status CheckInitial(const v1::LearnerSpec& spec, const Domain& domain,
                          const Requirements& needs, const Limits& limits) {
  if (spec.initial().empty()) return absl::OkStatus();
  const ConstSpan initial = View(spec.initial());
  OCO_RETURN_IF_ERROR(CheckPoint("spec.initial", initial, domain, limits));
  if (needs.fits != Fits::kSimplices) return absl::OkStatus();

  Vector prior(initial.begin(), initial.end());
  domain.Project(prior);
  const auto& simplices = domain.as<Simplices>();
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

void Estimate(const Requirements& needs, CheckedSpec& checked) {
  // The initial point, the running slope and the experts' records.
  constexpr int kOwnVectors = 2;
  constexpr int kExpertVectors = 4;
  // A rule's objects, and the names of its variables.
  constexpr int64_t kBytesPerRuleVector = 512;
  constexpr int64_t kBytesPerName = 128;

  const v1::LearnerSpec& spec = checked.spec;
  const int64_t dimension = spec.dimension();
  const int64_t rules =
      needs.fits == Fits::kSimplices
          ? std::max(spec.domain().simplex_product().sizes_size(), 1)
          : 1;
  const int64_t vectors =
      needs.vectors + kOwnVectors +
      (IsPlainSimplex(*checked.domain) ? kExpertVectors : 0) +
      (spec.has_minimizer() ? Minimizer::kVectors : 0) +
      (needs.matrix ? dimension : 0);
  const bool records_weights =
      dimension <= History::kLargestRecordedDimension &&
      !spec.has_named_features();
  checked.history = {
      .weights = records_weights ? static_cast<int>(dimension) : 0,
      .portfolio = IsOneSimplex(*checked.domain)};
  const int64_t equations = spec.domain().affine().coefficients_size();
  // The constants are rough allowances for fixed costs.
  checked.bytes = 4096 + vectors * dimension * sizeof(double) +
                  rules * needs.vectors * kBytesPerRuleVector +
                  (spec.names_size() + spec.classes_size()) * kBytesPerName +
                  2 * static_cast<int64_t>(spec.ByteSizeLong()) +
                  History::BytesFor(checked.history);
  // A Cholesky factorisation takes about dimension^3 / 6 multiply-adds.
  const int64_t matrix_passes = needs.factorizes ? dimension / 8 : 0;
  checked.updates_per_row = needs.per_row;
  checked.update_work =
      dimension * (needs.vectors + (needs.matrix ? dimension : 0) +
                   matrix_passes * dimension) +
      2 * equations + 16 * rules * needs.vectors;
}

}  // namespace

absl::StatusOr<CheckedSpec> CheckSpec(const v1::LearnerSpec& spec,
                                      const Limits& limits) {
  if (spec.has_named_features()) OCO_RETURN_IF_ERROR(CheckCanGrow(spec));
  OCO_RETURN_IF_ERROR(CheckClasses(spec, limits));
  OCO_ASSIGN_OR_RETURN(const int dimension, CheckDimension(spec, limits));
  OCO_RETURN_IF_ERROR(CheckDistinct("spec.names", spec.names(), limits));
  OCO_RETURN_IF_ERROR(CheckNotNegative("spec.minimizer.gap_tolerance",
                                       spec.minimizer().gap_tolerance()));
  OCO_RETURN_IF_ERROR(CheckNotNegative("spec.minimizer.gradient_tolerance",
                                       spec.minimizer().gradient_tolerance()));
  OCO_RETURN_IF_ERROR(CheckDomain(spec.domain(), dimension, limits));
  OCO_RETURN_IF_ERROR(CheckDomainWork(spec.domain(), limits));

  CheckedSpec checked{.spec = spec};
  checked.spec.set_dimension(dimension);
  if (spec.has_named_features()) {
    OCO_RETURN_IF_ERROR(ResolveMaxColumns(checked.spec, limits));
  }
  OCO_ASSIGN_OR_RETURN(checked.domain, MakeDomain(spec.domain(), dimension));
  const Domain& domain = *checked.domain;
  if (spec.algorithm().kind_case() == v1::Algorithm::KIND_NOT_SET) {
    *checked.spec.mutable_algorithm() =
        DefaultAlgorithm(domain, spec.has_minimizer());
  }
  OCO_ASSIGN_OR_RETURN(const Requirements needs,
                       CheckAlgorithm(checked.spec.algorithm(), domain));
  if (needs.matrix) {
    if (spec.has_named_features()) {
      return Invalid(
          "spec.named_features cannot be used with an algorithm whose matrix "
          "has a fixed size");
    }
    OCO_RETURN_IF_ERROR(CheckLimit(
        "spec.dimension, for an algorithm that keeps a matrix,", dimension,
        limits.max_quadratic_dimension, "--max-quadratic-dimension"));
  }
  OCO_RETURN_IF_ERROR(CheckInitial(spec, domain, needs, limits));
  Estimate(needs, checked);
  return checked;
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
