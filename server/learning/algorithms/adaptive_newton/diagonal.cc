#include "server/learning/algorithms/adaptive_newton/diagonal.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "server/learning/base/scratch.h"
#include "server/learning/domains/box.h"

namespace oco::learning {
namespace {

// For Gaussian errors, the root mean square over the median.
constexpr double kDeviationsPerMedian = 1.48;

}  // namespace

Diagonal::Diagonal(const Context& context, RunningMedian& errors,
                   FeatureScales& scales)
    : domain_(context.domain),
      initial_(context.initial),
      errors_(errors),
      scales_(scales) {
  context.state.Track("rows", rows_);
  context.state.Track("norms", norms_);
  context.state.Track("squared_errors", squared_errors_);
  context.state.Track("largest_target", largest_target_);
}

Row Diagonal::Features(const Example& example, int output) const {
  Row row = example.features();
  if (output == 0) return row;
  thread_local std::vector<uint32_t> columns;
  columns.clear();
  const int offset = output * (domain_.dimension() / example.outputs());
  row.ForEach([&](int i, double /*value*/) { columns.push_back(offset + i); });
  row.columns = columns.data();
  row.sparse = true;
  return row;
}

bool Diagonal::Measure(const Example& example, Span weights) {
  bool shrunk = false;
  for (int k = 0; k < example.outputs(); ++k) {
    ++rows_;
    largest_target_ =
        std::max(largest_target_,
                 example.regression() ? std::abs(example.target(k)) : 1);
    double norm = 0;
    Features(example, k).ForEach([&](int i, double value) {
      const double size = std::abs(value);
      if (size < 1 / kLargestInput) return;
      const double scale = scales_.scale(i);
      scales_.Observe(i, size);
      norm += SquareInScale(size, scale);
      if (size <= scale || weights.empty()) return;
      shrunk |=
          ShrinkWeight(size, scale, largest_target_, initial_[i], weights[i]);
    });
    norms_ += norm;
  }
  return shrunk;
}

void Diagonal::Evaluate(const Example& example, ConstSpan weights,
                        Span predictions, Span slopes) {
  const size_t inputs = weights.size() / predictions.size();
  for (size_t k = 0; k < predictions.size(); ++k) {
    predictions[k] =
        example.features().Dot(weights.subspan(k * inputs, inputs));
  }
  example.Slopes(predictions, slopes);
  for (double& slope : slopes) {
    slope = std::clamp(example.weight() * slope, -kLargestScale, kLargestScale);
  }
  if (!example.squared()) return;
  squared_errors_ += std::min(example.Loss(predictions), kLargestGradient);
}

void Diagonal::Watch(const Example& example, ConstSpan weights) {
  const Span work = Scratch<struct WatchedRow>(size_t{2} * example.outputs());
  const Span slopes = work.last(example.outputs());
  const bool first = rows_ == 0;
  Measure(example, {});
  // A first error is mostly the targets' level, which would swamp the others.
  if (first && example.regression()) return;
  Evaluate(example, weights, work.first(example.outputs()), slopes);
  FeatureScales::Memory direction_memory;
  for (int k = 0; k < example.outputs(); ++k) {
    scales_.Precondition({Features(example, k), slopes[k]},
                         /*along_features=*/true, direction_memory);
  }
}

// G grows with the squared errors under the squared loss, and the reach must
// keep pace with it. Other losses have bounded slopes, and a robust reach.
double Diagonal::Reach(const Example& example, ConstSpan predictions) {
  if (!example.regression()) return 1;
  if (example.squared()) {
    return kReachInErrors * std::sqrt(squared_errors_ / rows_);
  }
  errors_.Add(example.Error(predictions));
  return kReachInErrors * kDeviationsPerMedian * errors_.Get();
}

// As in FilterBank, a 1 in the first column, or else in the last, is taken for
// the intercept. Otherwise a large level would spread over all the weights, and
// they would take thousands of rows to lose it.
bool Diagonal::StartAtTarget(const Example& example, Span weights) {
  const size_t inputs = weights.size() / example.outputs();
  int intercept = -1;
  example.features().ForEach([&](int i, double value) {
    if (value == 1 && intercept < 0 && (i == 0 || i + 1 == inputs))
      intercept = i;
  });
  if (intercept < 0) return false;
  for (int k = 0; k < example.outputs(); ++k) {
    const Span own = weights.subspan(k * inputs, inputs);
    own[intercept] += example.target(k) - example.features().Dot(own);
  }
  Measure(example, {});
  return true;
}

void Diagonal::Learn(const Example& example, const Terms& terms,
                     std::optional<double> slope, Span weights) {
  if (rows_ == 0 && example.regression() && domain_.unconstrained() &&
      StartAtTarget(example, weights)) {
    return;
  }
  const Span work = Scratch<struct DiagonalRow>(size_t{2} * example.outputs());
  const Span predictions = work.first(example.outputs());
  const Span slopes = work.last(example.outputs());
  if (Measure(example, weights) || !slope) {
    Evaluate(example, weights, predictions, slopes);
  } else {
    slopes[0] = *slope;
  }
  if (norms_ <= 0) return;
  const double full_rate =
      Reach(example, predictions) * std::sqrt(rows_ / norms_);
  const bool dense = terms.any() || domain_.kind() != Domain::Kind::kBox;
  const bool clamp = !dense && !domain_.unconstrained();

  double rate = full_rate;
  FeatureScales::Memory direction_memory;
  for (int k = 0; k < example.outputs(); ++k) {
    const Row row = Features(example, k);
    const ConstSpan direction = scales_.Precondition(
        {row, slopes[k]}, /*along_features=*/true, direction_memory);
    if (example.regression()) {
      const double change =
          std::abs(row.values == nullptr ? kernels::Sum(direction)
                                         : kernels::Dot(row.span(), direction));
      const double most = std::min(rows_ / kWarmUpRows, 1.0) *
                          std::abs(predictions[k] - example.target(k));
      rate = full_rate * change > most ? most / change : full_rate;
    }
    const double* next = direction.data();
    row.ForEach([&](int i, double /*value*/) {
      const double weight = weights[i] - rate * *next++;
      weights[i] = clamp ? domain_.as<Box>().Clamp(i, weight) : weight;
    });
  }
  if (dense) Project(rate, terms, weights);
}

// The terms' proximal map and the projection, in the metric of the step.
void Diagonal::Project(double rate, const Terms& terms, Span weights) {
  for (size_t i = 0; terms.any() && i < weights.size(); ++i) {
    const double divisor = scales_.Divisor(i);
    if (divisor == 0) continue;
    const double step = std::min(rate / divisor, kLargestGradient);
    weights[i] = terms.Prox(step, weights[i]);
  }
  if (domain_.kind() == Domain::Kind::kBox) return domain_.Project(weights);
  const Span metric = Scratch<struct DiagonalMetric>(weights.size());
  std::ranges::copy(weights, metric.begin());
  domain_.Project(metric);
  if (std::ranges::equal(metric, weights)) return;
  for (size_t i = 0; i < weights.size(); ++i) metric[i] = scales_.Divisor(i);
  // A coordinate with no gradient yet is the first to give way.
  const double largest = kernels::MinMax(metric).max;
  if (largest == 0) return domain_.Project(weights);
  for (double& entry : metric) entry = std::max(entry / largest, 1e-12);
  domain_.ProjectInMetric(metric, weights);
}

}  // namespace oco::learning
