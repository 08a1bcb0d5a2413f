#include "server/forecasting/rules/wild_models.h"

#include <algorithm>
#include <cmath>

#include "server/forecasting/limits.h"

namespace oco::forecasting {
namespace {

double LeastError(ConstSpan values, double target) {
  double least = learning::kInfinity;
  for (const double value : values) {
    least = std::min(least, std::abs(target - value));
  }
  return WithoutRounding(least, target);
}

}  // namespace

bool WildModels::IsWild(int model) const {
  return std::ranges::find(wild_, model) != wild_.end();
}

bool WildModels::AnyLiesBeyond(std::span<const int> models, ConstSpan values,
                               double center, double radius) const {
  for (size_t k = 0; !wild_.empty() && k < models.size(); ++k) {
    if (std::abs(values[k] - center) > radius * (1 + kRounding) &&
        IsWild(models[k]))
      return true;
  }
  return false;
}

double WildModels::SizeOf(double target) const {
  return std::max(std::abs(target), outcome_size_.value());
}

double WildModels::Limit(double least, double target) const {
  // A model that is far too small errs by about the outcome.
  return std::max(kOutlierDistance * std::max(least, least_error()),
                  SizeOf(target) / 4) *
         (1 + kRounding);
}

bool WildModels::AreAllWild(std::span<const int> models, ConstSpan values,
                            double target) const {
  const double least = LeastError(values, target);
  if (!(least > Limit(0, target))) return false;
  if (std::ranges::all_of(models, [&](int id) { return IsWild(id); }))
    return true;
  // With no better model to compare, only a huge factor shows a new fault. A
  // smaller error may be a bias that can be corrected.
  constexpr double kHuge = 100 * (1 + kRounding);
  const double size = SizeOf(target);
  const auto is_tiny = [&](double value) {
    return value != 0 && kHuge * std::abs(value) < std::abs(target);
  };
  // Tiny values from models that have been right are just a missed leap.
  return (size > 0 && least > kHuge * size) ||
         (least_error() == 0 && std::ranges::all_of(values, is_tiny));
}

bool WildModels::Learn(std::span<const int> models, ConstSpan values,
                       double target) {
  const bool all_wild = AreAllWild(models, values, target);
  const double least = all_wild ? 0 : LeastError(values, target);
  least_error_.Add(least, kScaleRate);
  const double limit = Limit(least, target);
  for (size_t k = 0; k < models.size(); ++k) {
    std::erase(wild_, models[k]);
    if (std::abs(target - values[k]) > limit) wild_.push_back(models[k]);
  }
  outcome_size_.Add(std::abs(target), kScaleRate);
  return all_wild;
}

PerModel<int> WildModels::Outvoters(
    std::span<const int> models, const PerModel<double>& values,
    std::optional<double> latest_outcome) const {
  if (wild_.empty() || !latest_outcome) return {};
  PerModel<int> sound;
  for (int k = 0; k < models.size(); ++k) {
    if (!IsWild(models[k])) sound.push_back(k);
  }
  if (sound.empty() || 2 * sound.size() > models.size()) return {};
  const auto gap = [&](const PerModel<double>& voters) {
    return std::abs(Center(voters, latest_outcome) - *latest_outcome);
  };
  if (2 * gap(Select(values, sound)) < gap(values) * (1 - kRounding)) {
    return sound;
  }
  return {};
}

void WildModels::Serialize(Archive& archive) {
  archive("least_error", least_error_);
  archive("wild", wild_);
  archive("outcome_size", outcome_size_);
  archive.Require(wild_.size() <= kMostModels);
}

}  // namespace oco::forecasting
