#include "server/learning/losses/prediction.h"

#include <cmath>

#include "server/learning/domains/simplices.h"
#include "server/learning/losses/check_rows.h"

namespace oco::learning {
namespace {

using Function = v1::PredictionLosses;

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

absl::Status CheckFee(const Function& losses, const Domain& domain) {
  if (losses.fee() == 0) return absl::OkStatus();
  if (losses.function() != Function::FUNCTION_LOG_WEALTH ||
      !IsOneSimplex(domain)) {
    return Invalid(
        "losses.prediction.fee is set, but only for log-wealth on a simplex");
  }
  // Selling everything and buying anew trades twice the wealth.
  if (losses.fee() > 0 && losses.fee() < 0.5) return absl::OkStatus();
  return Invalid("losses.prediction.fee is ", losses.fee(),
                 ", but must be a fraction in [0, 0.5)");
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

}  // namespace

absl::StatusOr<int> PredictionFamily::Check(const v1::PredictionLosses& losses,
                                            const DecisionSpace& space,
                                            const Limits& limits) {
  const int dimension = space.dimension();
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
  if (wealth && !space.domain.Nonnegative()) {
    return Invalid(
        "losses.prediction.function: log-wealth needs a domain with no "
        "negative weights, such as the simplex");
  }
  OCO_RETURN_IF_ERROR(CheckFee(losses, space.domain));
  return rounds;
}

}  // namespace oco::learning
