#include "server/learning/game/minimizer.h"

#include <algorithm>
#include <cmath>

#include "server/learning/base/scratch.h"
#include "server/learning/regret/running.h"

namespace oco::learning {
namespace {

// Adds a point to a running weighted mean.
void AddToMean(ConstSpan point, double weight, double& total, Span mean) {
  total += weight;
  kernels::Combine(weight / total, point, 1 - weight / total, mean, 0, mean);
}

}  // namespace

Minimizer::Minimizer(const v1::Minimizer& spec, const Context& context)
    : spec_(spec), domain_(context.domain) {
  const auto track = [&](const char* name, Vector& output) {
    context.state.TrackCoordinates(name, output, context.initial.size());
    std::copy(context.initial.begin(), context.initial.end(), output.begin());
  };
  track("average", average_);
  track("weighted_average", weighted_average_);
  track("best", best_);
  track("random", random_);
  context.state.Track("updates", updates_);
  context.state.Track("total_weight", total_weight_);
  context.state.Track("total_rising_weight", total_rising_weight_);
  context.state.Track("best_value", best_value_);
  context.state.Track("total_step", total_step_);
  context.state.Track("lower_bound", lower_bound_);
  context.state.Track("gradient_mapping", gradient_mapping_);
}

void Minimizer::Update(const Feedback& feedback, Algorithm& algorithm,
                       const Ledger& ledger) {
  if (feedback.weight == 0) return algorithm.Update(feedback);
  // A copy, since the update may move the decision that was played.
  const Span played = Scratch<struct ObservedDecision>(best_.size());
  std::ranges::copy(feedback.played, played.begin());
  RecordDecision(played, feedback);
  algorithm.Update(feedback);
  RecordStep(played, feedback, algorithm.step());

  v1::Regret regret;
  ledger.Report(regret);
  if (regret.has_upper()) {
    lower_bound_ =
        std::max(lower_bound_,
                 (regret.cumulative_loss() - regret.upper()) / total_weight_);
  }
  if (!ledger.has_interval()) lower_bound_ = -kInfinity;
}

void Minimizer::RecordDecision(ConstSpan played, const Feedback& feedback) {
  ++updates_;
  const double weight = feedback.count * feedback.weight;
  AddToMean(played, weight, total_weight_, average_);
  AddToMean(played, weight * static_cast<double>(updates_),
            total_rising_weight_, weighted_average_);
  if (feedback.value / feedback.weight < best_value_) {
    best_value_ = feedback.value / feedback.weight;
    std::copy(played.begin(), played.end(), best_.begin());
  }

  // The least value of this tangent, bent by the curvature where there is any.
  const Span slope = Scratch<struct TangentSlope>(played.size());
  const Gradient gradient = feedback.WholeGradient();
  gradient.direction.CopyTo(gradient.scale, slope);
  double least = -kInfinity;
  if (feedback.curvature > 0) {
    least =
        feedback.value + MinCurved(domain_, played, slope, feedback.curvature);
  } else if (domain_.bounded()) {
    least =
        feedback.value - kernels::Dot(slope, played) + domain_.MinLinear(slope);
  }
  if (std::isfinite(least)) {
    lower_bound_ = std::max(lower_bound_, least / feedback.weight);
  }
}

void Minimizer::RecordStep(ConstSpan played, const Feedback& feedback,
                           double step) {
  total_step_ += step;
  if (Draw() * total_step_ < step) {
    std::copy(played.begin(), played.end(), random_.begin());
  }

  const double rate = MappingStep(step, played, feedback.gradient);
  const Span moved = Scratch<struct MappedDecision>(played.size());
  std::copy(played.begin(), played.end(), moved.begin());
  // Where the proximal map cannot take the terms, their subgradient stands in.
  const bool proximal = domain_.ThresholdsThenProjects();
  const Gradient gradient =
      proximal ? feedback.gradient : feedback.WholeGradient();
  const Terms terms = feedback.terms.Times(proximal ? rate : 0);
  gradient.direction.AddTo(-rate * gradient.scale, moved);
  domain_.Prox(terms.l1, terms.l2, moved);
  // A tiny weight can make this underflow, and the mapping is then unknown.
  const double divisor = rate * feedback.weight;
  gradient_mapping_ =
      divisor > 0 ? std::sqrt(kernels::SquaredDistance(played, moved)) / divisor
                  : kInfinity;
}

// A step lost in the decision's rounding, or far longer than the domain, would
// make the mapping small whatever the gradient.
double Minimizer::MappingStep(double step, ConstSpan played,
                              const Gradient& gradient) const {
  const double norm = std::sqrt(gradient.SquaredNorm());
  if (step == 0) step = 1;
  if (norm > 0) {
    step = std::max(std::min(step, domain_.diameter() / norm),
                    1e-6 * std::sqrt(kernels::SquaredNorm(played)) / norm);
  }
  return std::clamp(step, 1 / kLargestGradient, kLargestGradient);
}

// Uniform in [0, 1): SplitMix64 of the update's number, so it keeps no state.
double Minimizer::Draw() const {
  uint64_t bits =
      spec_.seed() + 0x9e3779b97f4a7c15 * static_cast<uint64_t>(updates_);
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return static_cast<double>((bits ^ (bits >> 31)) >> 11) * 0x1p-53;
}

void Minimizer::Report(v1::Progress& progress) const {
  if (!std::isfinite(best_value_)) return;
  progress.set_best_value(best_value_);
  if (std::isfinite(gradient_mapping_)) {
    progress.set_gradient_mapping(gradient_mapping_);
  }
  // A bound above a value seen proves that the objective is not fixed.
  const double gap = best_value_ - lower_bound_;
  if (std::isfinite(gap) && gap >= -1e-9 * (1 + std::abs(best_value_))) {
    progress.set_lower_bound(std::min(lower_bound_, best_value_));
    progress.set_gap(std::max(gap, 0.0));
  }
  const auto meets = [](double figure, double tolerance) {
    return tolerance > 0 && figure <= tolerance;
  };
  progress.set_converged(
      (progress.has_gap() && meets(gap, spec_.gap_tolerance())) ||
      meets(gradient_mapping_, spec_.gradient_tolerance()));
}

ConstSpan Minimizer::Output(v1::Solution::Output output) const {
  switch (output) {
    case v1::Solution::OUTPUT_AVERAGE:
      return average_;
    case v1::Solution::OUTPUT_WEIGHTED_AVERAGE:
      return weighted_average_;
    case v1::Solution::OUTPUT_RANDOM:
      return random_;
    default:
      return best_;
  }
}

}  // namespace oco::learning
