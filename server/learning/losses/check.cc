#include "server/learning/losses/check.h"

#include <cmath>

#include "common/status_macros.h"
#include "server/learning/checks/fields.h"
#include "server/learning/domains/simplices.h"
#include "server/learning/losses/rows.h"

namespace oco::learning {
namespace {

using Function = v1::PredictionLosses;

absl::Status CheckCount(const char* field, int64_t count, int64_t needed,
                        const char* unit = "values") {
  if (count == needed) return absl::OkStatus();
  return Invalid(field, " has ", count, " ", unit, ", but needs ", needed);
}

absl::Status CheckColumn(const char* field, ConstSpan values, int rows,
                         const Limits& limits) {
  OCO_RETURN_IF_ERROR(CheckCount(field, values.size(), rows));
  const int64_t bad = FindOutlier(values, limits.max_magnitude);
  if (bad < 0) return absl::OkStatus();
  return BadMagnitude(absl::StrCat(field, ": row ", bad), values[bad],
                      limits.max_magnitude);
}

enum class Sign { kAny, kNotNegative };

absl::Status CheckOptionalColumn(const char* field, ConstSpan values, int rows,
                                 Sign sign, const Limits& limits) {
  if (values.empty()) return absl::OkStatus();
  OCO_RETURN_IF_ERROR(CheckColumn(field, values, rows, limits));
  for (int t = 0; sign == Sign::kNotNegative && t < rows; ++t) {
    if (values[t] >= 0) continue;
    return Invalid(field, ": row ", t, " is ", values[t],
                   ", but cannot be negative");
  }
  return absl::OkStatus();
}

absl::Status CheckDenseRows(const char* field, const v1::Rows& rows,
                            int64_t width, int count, const Limits& limits) {
  if (!rows.row_ends().empty()) return Invalid(field, " must be dense");
  OCO_ASSIGN_OR_RETURN(const int found, CheckRows(field, rows, width, limits));
  return CheckCount(field, found, count, "rows");
}

absl::Status CheckParameters(const Function& losses) {
  if (losses.function() == Function::FUNCTION_UNSPECIFIED ||
      !Function::Function_IsValid(losses.function())) {
    return Invalid("losses.prediction.function is ", losses.function(),
                   ", which names no function");
  }
  const double quantile = losses.quantile();
  if (losses.function() == Function::FUNCTION_PINBALL
          ? !(quantile > 0 && quantile < 1)
          : quantile != 0) {
    return Invalid("losses.prediction.quantile is ", quantile,
                   ", but must be in (0, 1) for pinball and otherwise unset");
  }
  if (losses.function() == Function::FUNCTION_HUBER) {
    return CheckPositive("losses.prediction.huber_delta", losses.huber_delta());
  }
  if (losses.huber_delta() == 0) return absl::OkStatus();
  return Invalid("losses.prediction.huber_delta is set, but only for huber");
}

absl::Status CheckRatios(const RowsView& ratios) {
  for (int t = 0; t < ratios.size(); ++t) {
    double least = 0;
    ratios[t].ForEach(
        [&](int, double ratio) { least = std::min(least, ratio); });
    if (least == 0) continue;
    return Invalid("losses.prediction.features: row ", t, " has ", least,
                   ", but log-wealth takes price ratios, never negative");
  }
  return absl::OkStatus();
}

absl::Status CheckTargets(const Function& losses) {
  const bool labels = losses.function() == Function::FUNCTION_LOGISTIC ||
                      losses.function() == Function::FUNCTION_HINGE;
  const bool divisor = losses.function() == Function::FUNCTION_PERCENTAGE;
  for (int t = 0; (labels || divisor) && t < losses.targets_size(); ++t) {
    const double size = std::abs(losses.targets(t));
    if (labels ? size == 1 : size >= 1 / kLargestInput) continue;
    return Invalid("losses.prediction.targets: row ", t, " is ",
                   losses.targets(t),
                   labels ? ", but a label must be -1 or 1"
                          : ", but a percentage error divides by it");
  }
  return absl::OkStatus();
}

absl::StatusOr<int> CheckPrediction(const Function& losses, int dimension,
                                    const Limits& limits) {
  OCO_RETURN_IF_ERROR(CheckParameters(losses));
  OCO_ASSIGN_OR_RETURN(const int rounds,
                       CheckRows("losses.prediction.features",
                                 losses.features(), dimension, limits));
  if (rounds == 0) return Invalid("losses.prediction.features has no rows");
  const bool wealth = losses.function() == Function::FUNCTION_LOG_WEALTH;
  OCO_RETURN_IF_ERROR(CheckColumn("losses.prediction.targets",
                                  View(losses.targets()), wealth ? 0 : rounds,
                                  limits));
  OCO_RETURN_IF_ERROR(wealth ? CheckRatios(RowsView(losses.features()))
                             : CheckTargets(losses));
  return rounds;
}

absl::StatusOr<int> CheckOracle(const v1::OracleLosses& losses, int dimension,
                                const Limits& limits) {
  OCO_ASSIGN_OR_RETURN(const int rounds,
                       CheckRows("losses.oracle.subgradients",
                                 losses.subgradients(), dimension, limits));
  OCO_RETURN_IF_ERROR(CheckColumn("losses.oracle.values", View(losses.values()),
                                  rounds, limits));
  OCO_RETURN_IF_ERROR(CheckPositiveOrUnset("losses.oracle.strong_convexity",
                                           losses.strong_convexity()));
  if (losses.non_convex() && losses.strong_convexity() > 0) {
    return Invalid("losses.oracle is both non_convex and strongly convex");
  }
  return rounds;
}

absl::StatusOr<int> CheckQuadratic(const v1::QuadraticLosses& losses,
                                   int dimension, const Limits& limits) {
  OCO_ASSIGN_OR_RETURN(
      const int rounds,
      CheckRows("losses.quadratic.linear", losses.linear(), dimension, limits));
  if (losses.has_hessians()) {
    OCO_RETURN_IF_ERROR(CheckLimit("the dimension of a Hessian", dimension,
                                   limits.max_quadratic_dimension,
                                   "--max-quadratic-dimension"));
    OCO_RETURN_IF_ERROR(
        CheckDenseRows("losses.quadratic.hessians", losses.hessians(),
                       int64_t{dimension} * dimension, rounds, limits));
  }
  OCO_RETURN_IF_ERROR(CheckOptionalColumn("losses.quadratic.curvatures",
                                          View(losses.curvatures()), rounds,
                                          Sign::kNotNegative, limits));
  OCO_RETURN_IF_ERROR(CheckOptionalColumn("losses.quadratic.constants",
                                          View(losses.constants()), rounds,
                                          Sign::kAny, limits));
  return rounds;
}

absl::StatusOr<int> CheckMaxAffine(const v1::MaxAffineLosses& losses,
                                   int dimension, const Limits& limits) {
  OCO_ASSIGN_OR_RETURN(const int rows,
                       CheckRows("losses.max_affine.slopes", losses.slopes(),
                                 dimension, limits));
  OCO_RETURN_IF_ERROR(CheckOptionalColumn("losses.max_affine.offsets",
                                          View(losses.offsets()), rows,
                                          Sign::kAny, limits));
  if (losses.pieces() == 0) return std::min(rows, 1);
  if (rows % losses.pieces() != 0) {
    return Invalid("losses.max_affine.slopes has ", rows,
                   " rows, which is no multiple of `pieces`, ",
                   losses.pieces());
  }
  return rows / losses.pieces();
}

absl::StatusOr<int> CheckLeastSquares(const v1::LeastSquaresLosses& losses,
                                      int dimension, const Limits& limits) {
  const int outputs = RowsView(losses.targets()).width();
  if (outputs <= 0 || dimension % outputs != 0) {
    return Invalid("losses.least_squares.targets has ", outputs,
                   " outputs per row, which must divide the dimension, ",
                   dimension);
  }
  OCO_ASSIGN_OR_RETURN(
      const int rounds,
      CheckRows("losses.least_squares.features", losses.features(),
                dimension / outputs, limits));
  OCO_RETURN_IF_ERROR(CheckDenseRows("losses.least_squares.targets",
                                     losses.targets(), outputs, rounds,
                                     limits));
  return rounds;
}

absl::StatusOr<int> CheckFamily(const v1::Losses& losses, int dimension,
                                const Limits& limits) {
  switch (losses.family_case()) {
    case v1::Losses::kLinear:
      return CheckRows("losses.linear", losses.linear(), dimension, limits);
    case v1::Losses::kPrediction:
      return CheckPrediction(losses.prediction(), dimension, limits);
    case v1::Losses::kOracle:
      return CheckOracle(losses.oracle(), dimension, limits);
    case v1::Losses::kQuadratic:
      return CheckQuadratic(losses.quadratic(), dimension, limits);
    case v1::Losses::kMaxAffine:
      return CheckMaxAffine(losses.max_affine(), dimension, limits);
    case v1::Losses::kKl:
      return CheckRows("losses.kl.targets", losses.kl().targets(), dimension,
                       limits);
    case v1::Losses::kLeastSquares:
      return CheckLeastSquares(losses.least_squares(), dimension, limits);
    case v1::Losses::FAMILY_NOT_SET:
      break;
  }
  return Invalid(
      "losses is missing its family: set linear, prediction, oracle, "
      "quadratic, max_affine, kl or least_squares");
}

absl::Status CheckPolicies(const v1::KlLosses& losses, const Simplices& domain,
                           const Limits& limits) {
  const RowsView targets(losses.targets());
  if (targets.sparse()) return Invalid("losses.kl.targets must be dense");
  for (int t = 0; t < targets.size(); ++t) {
    for (const Simplices::Block& block : domain.blocks()) {
      const ConstSpan target = block.Of(targets[t].span());
      const double least = kernels::MinMax(target).min;
      const double total = kernels::Sum(target);
      if (least > 0 && std::abs(total - 1) <= 1e-6) continue;
      return Invalid("losses.kl.targets: in row ", t, ", the block at column ",
                     block.start, " has least value ", least, " and sum ",
                     total, ", but must be positive and sum to 1");
    }
  }
  if (!losses.has_block_weights()) return absl::OkStatus();
  OCO_RETURN_IF_ERROR(
      CheckDenseRows("losses.kl.block_weights", losses.block_weights(),
                     domain.blocks().size(), targets.size(), limits));
  return CheckNotNegative(
      "a value of losses.kl.block_weights",
      kernels::MinMax(View(losses.block_weights().values())).min);
}

}  // namespace

absl::StatusOr<int> CheckLosses(const v1::Losses& losses, int dimension,
                                const Limits& limits) {
  OCO_ASSIGN_OR_RETURN(const int rounds,
                       CheckFamily(losses, dimension, limits));
  if (rounds == 0) return Invalid("losses has no rows");
  OCO_RETURN_IF_ERROR(
      CheckLimit("the number of rows", rounds, limits.max_rows, "--max-rows"));
  OCO_RETURN_IF_ERROR(CheckOptionalColumn("losses.weights",
                                          View(losses.weights()), rounds,
                                          Sign::kNotNegative, limits));
  OCO_RETURN_IF_ERROR(
      CheckNotNegative("losses.l1", losses.l1(), limits.max_magnitude));
  OCO_RETURN_IF_ERROR(
      CheckNotNegative("losses.l2", losses.l2(), limits.max_magnitude));
  if (losses.has_awake()) {
    OCO_ASSIGN_OR_RETURN(
        const int rows,
        CheckAwake("losses.awake", losses.awake(), dimension, limits));
    OCO_RETURN_IF_ERROR(CheckCount("losses.awake", rows, rounds, "rows"));
  }
  return rounds;
}

absl::Status CheckLossesFit(const v1::Losses& losses, const Domain& domain,
                            const Limits& limits) {
  if (losses.has_awake() && !IsPlainSimplex(domain)) {
    return Invalid("losses.awake needs a simplex with no floor");
  }
  if (losses.has_prediction() &&
      losses.prediction().function() == Function::FUNCTION_LOG_WEALTH &&
      !domain.Nonnegative()) {
    return Invalid(
        "losses.prediction.function: log-wealth needs a domain with no "
        "negative weights, such as the simplex");
  }
  if (!losses.has_kl()) return absl::OkStatus();
  if (domain.kind() != Domain::Kind::kSimplices) {
    return Invalid("losses.kl needs a simplex or a product of simplices");
  }
  return CheckPolicies(losses.kl(), static_cast<const Simplices&>(domain),
                       limits);
}

}  // namespace oco::learning
