#include "client/cli/replay/plan/task.h"

#include <algorithm>
#include <cmath>

namespace oco::replay {
namespace {

bool HasFunction(const v1::Losses& losses,
                 v1::PredictionLosses::Function function) {
  return losses.prediction().function() == function;
}

}  // namespace

bool IsLogWealth(const v1::Losses& losses) {
  return HasFunction(losses, v1::PredictionLosses::FUNCTION_LOG_WEALTH);
}

bool IsPercentage(const v1::Losses& losses) {
  return HasFunction(losses, v1::PredictionLosses::FUNCTION_PERCENTAGE);
}

bool Classifies(const v1::Losses& losses) {
  return losses.has_softmax() ||
         HasFunction(losses, v1::PredictionLosses::FUNCTION_LOGISTIC) ||
         HasFunction(losses, v1::PredictionLosses::FUNCTION_HINGE);
}

bool TakesTargets(const v1::Losses& losses) {
  return !losses.has_linear() && !IsLogWealth(losses);
}

files::Inputs InputsFor(const v1::LearnerSpec& spec, const v1::Losses& losses) {
  using files::Inputs;
  if (IsLogWealth(losses)) return Inputs::kAssets;
  if (!TakesTargets(losses)) return Inputs::kNumbers;
  if (spec.has_named_features()) return Inputs::kFeatures;
  const v1::Domain domain = DomainFor(spec, losses, false);
  const bool open = spec.dimension() == 0 && spec.names().empty() &&
                    spec.initial().empty() && !spec.has_minimizer() &&
                    spec.algorithm().kind_case() == v1::Algorithm::KIND_NOT_SET;
  if (domain.has_simplex() && !Classifies(losses)) {
    return open && !spec.domain().has_simplex() ? Inputs::kDetect
                                                : Inputs::kForecasts;
  }
  return open && domain.has_unconstrained() ? Inputs::kFeatures
                                            : Inputs::kNumbers;
}

v1::Domain DomainFor(const v1::LearnerSpec& spec, const v1::Losses& losses,
                     bool inputs_are_features) {
  v1::Domain domain = spec.domain();
  if (domain.kind_case() != v1::Domain::KIND_NOT_SET) return domain;
  if (Classifies(losses) || (inputs_are_features && TakesTargets(losses))) {
    domain.mutable_unconstrained();
  } else {
    domain.mutable_simplex();
  }
  return domain;
}

bool AllowsSleepers(const v1::Domain& domain) {
  return domain.has_simplex() && domain.simplex().floor() == 0;
}

std::string DefaultLoss(const files::Dataset& dataset) {
  const files::Schema& schema = dataset.schema();
  const bool two = dataset.survey().targets.size() == 2;
  if (schema.format == files::Format::kLibsvm) {
    return two ? "logistic" : "squared";
  }
  if (!schema.target_is_class) return "squared";
  // Only a softmax learner keeps the names of its classes.
  return schema.classes.empty() && dataset.survey().targets.size() <= 2
             ? "logistic"
             : "softmax";
}

bool CouldBeManyClasses(const files::Dataset& dataset) {
  const auto& targets = dataset.survey().targets;
  // In a short table, quantities too may take few values.
  return (dataset.schema().format == files::Format::kLibsvm ||
          dataset.survey().rows >= 10 * std::ssize(targets)) &&
         dataset.schema().classes.empty() && targets.size() > 2 &&
         targets.size() <= files::kFewIntegers &&
         std::ranges::all_of(targets, [](const auto& target) {
           return target.first == std::floor(target.first);
         });
}

}  // namespace oco::replay
