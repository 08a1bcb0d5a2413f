#include "server/learning/algorithms/adaptive_newton/filter_bank.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "server/learning/base/scratch.h"
#include "server/learning/domains/box.h"

namespace oco::learning {
namespace {

// How many rows a filter remembers, for its slopes and for its level.
struct Memory {
  double slopes;
  double level;
  double share = 1;  // of all the rows so far, at most
};
constexpr double kNoSlopes = 0;
// These and the constants below were chosen on the benchmark's design sets and
// on generated data. Nearby values change the mean loss by about 1%.
constexpr std::array<Memory, 8> kMemories = {{
    {kInfinity, kInfinity},        // nothing changes
    {kInfinity, kInfinity, 0.25},  // the first rows misled it
    {256, 256},                    // everything drifts slowly,
    {32, 32},                      // or fast
    {kInfinity, 16},               // the level alone drifts,
    {kInfinity, 0.5},              // or the errors persist from row to row
    {kNoSlopes, kInfinity},        // the features tell nothing,
    {kNoSlopes, 4},                // and the level drifts
}};
constexpr size_t kFilters = kMemories.size();

// The first filter starts with three times the share of any other.
constexpr double PriorShare(size_t filter) {
  return (filter == 0 ? 3.0 : 1.0) / (kFilters + 2);
}
// After row t, kSwitching / t of the mixture returns to the prior shares.
constexpr double kSwitching = 0.1;
// One row may cost a filter this much in log-likelihood at most.
constexpr double kMostEvidence = 5;

// A prior is revised once it is this far from what the spread asks for.
constexpr double kStaleRatio = 1.5;
// The most weights in one filter, which bounds the memory of many outputs.
constexpr size_t kMostWeights = 8192;
// A ball is projected on in O(dimension), several times a row.
constexpr int kLargestBall = 1024;

}  // namespace

FilterBank::FilterBank(const Context& context, RunningMedian& errors)
    : domain_(context.domain),
      initial_(context.initial),
      errors_(errors),
      columns_(context.state),
      covariance_(context.state) {
  context.state.Track("outputs", outputs_);
  context.state.TrackGrowing("shares", shares_, kFilters);
  context.state.TrackGrowing("models", models_, kFilters * kMostWeights);
}

Span FilterBank::Model(size_t filter) {
  const size_t size = models_.size() / kFilters;
  return Span(models_).subspan(filter * size, size);
}

size_t FilterBank::Coordinate(size_t output, int slot) const {
  return output * (initial_.size() / outputs_) + columns_.column(slot);
}

template <typename Visit>
void FilterBank::ForEachOutput(const Visit& visit) {
  const size_t size = columns_.size();
  for (size_t k = 0; k < kFilters * outputs_; ++k) {
    visit(Span(models_).subspan(k * size, size), k % outputs_);
  }
}

bool FilterBank::Learn(const Example& example, const Terms& terms, double lag) {
  if (!Admit(example)) return false;
  const Span x = Scratch<struct GatheredRow>(columns_.size());
  columns_.Gather(example.features(), x);
  const Span predictions = Scratch<struct Predictions>(kFilters * outputs_);
  Predict(x, predictions);
  const double noise = Judge(example, predictions);

  // The squared loss is meant to heed outliers.
  const double factor = example.squared() ? 1 : columns_.Downweight(x);
  const double weight = factor * example.weight();
  if (columns_.rows() == 0) {
    // The level may be anything in regression. For a classifier it is worth one
    // row, or a single class would drive it to infinity.
    covariance_.Start(x, weight * (example.regression() ? 1e-12 : 1), weight);
    covariance_.SetIntercept(columns_.FindIntercept());
  }
  columns_.Add(x, example.weight(), factor);
  const ConstSpan priors = WantedPriors(example);
  StartPriors(priors);
  RevisePriors(priors);
  Step(example, x, weight, noise, lag);

  if (terms.any() || !domain_.unconstrained()) {
    Projection projection(domain_, initial_, columns_, covariance_,
                          static_cast<int>(outputs_));
    const Terms scaled = terms.Times(example.InverseCurvature(noise));
    for (size_t k = 0; k < kFilters; ++k) {
      projection.Apply(GainOf(k, lag), scaled, Model(k));
    }
  }
  Interact();
  return covariance_.Finite() && kernels::AllWithin(shares_, 2) &&
         kernels::AllWithin(models_, kLargestGradient);
}

bool FilterBank::Admit(const Example& example) {
  if (shares_.empty()) {
    outputs_ = example.outputs();
    for (size_t k = 0; k < kFilters; ++k) shares_.push_back(PriorShare(k));
  }
  const size_t before = columns_.size();
  if (example.outputs() != outputs_ || !columns_.Admit(example.features()) ||
      columns_.size() * outputs_ > kMostWeights ||
      (domain_.kind() != Domain::Kind::kBox &&
       domain_.dimension() > kLargestBall)) {
    return false;
  }
  if (columns_.size() == before) return true;
  covariance_.Grow(columns_.size());
  Vector grown;
  grown.reserve(kFilters * outputs_ * columns_.size());
  for (size_t k = 0; k < kFilters * outputs_; ++k) {
    for (int i = 0; i < columns_.size(); ++i) {
      grown.push_back(i < before ? models_[k * before + i]
                                 : initial_[Coordinate(k % outputs_, i)]);
    }
  }
  models_ = std::move(grown);
  return true;
}

void FilterBank::Predict(ConstSpan x, Span predictions) {
  double* next = predictions.data();
  ForEachOutput([&](ConstSpan weights, size_t /*output*/) {
    *next++ = kernels::Dot(weights, x);
  });
}

double FilterBank::Judge(const Example& example, ConstSpan predictions) {
  const Span mixed = Scratch<struct MixedPrediction>(outputs_);
  std::ranges::fill(mixed, 0);
  std::array<double, kFilters> losses;
  for (size_t k = 0; k < kFilters; ++k) {
    const ConstSpan own = predictions.subspan(k * outputs_, outputs_);
    kernels::AddScaled(shares_[k], own, mixed);
    losses[k] = example.Loss(own);
  }
  double noise = 0;
  double unit = 1;  // of loss, for one of log-likelihood
  if (example.regression()) {
    errors_.Add(example.Error(mixed));
    noise = errors_.Get();
    // An outlier is measured against its own size, and so says little.
    unit = std::max(example.OrdinaryLoss(noise), example.Loss(mixed)) / 2;
  }
  if (columns_.rows() == 0 || unit == 0) return noise;
  const double rate = example.weight() / columns_.mean_weight() / unit;
  const double least = std::ranges::min(losses);
  for (size_t k = 0; k < kFilters; ++k) {
    if (losses[k] == least) continue;
    shares_[k] *=
        std::exp(-std::min(rate * (losses[k] - least), kMostEvidence));
  }
  kernels::Normalize(shares_);
  return noise;
}

// A prior is worth sqrt(n) rows, for n features that vary. That lies between
// expecting each to matter (1) and expecting them to share one effect (n).
//
// A row that a classifier is sure of adds no curvature, so the far values of a
// heavy-tailed feature would not restrain its weight, and one of them on the
// wrong side would cost hundreds. There the prior follows the largest value,
// taken as two deviations. A very heavy tail raises it further, since its next
// record may be far beyond the last.
ConstSpan FilterBank::WantedPriors(const Example& example) const {
  const Span priors = Scratch<struct WantedPrecisions>(columns_.size());
  double varying = 0;
  for (int i = 0; i < columns_.size(); ++i) {
    priors[i] = 0;
    if (columns_.constant(i)) continue;
    ++varying;
    priors[i] = example.regression()
                    ? columns_.Variance(i)
                    : columns_.LargestSquare(i) / 4 * columns_.TailExcess(i);
  }
  kernels::Scale(std::sqrt(varying), priors);
  return priors;
}

// A feature that varies for the first time has been standing in for the
// intercept at most. Its weight goes back to the start, and the level that it
// carried passes to the other weights.
void FilterBank::StartPriors(ConstSpan wanted) {
  Span carried;
  for (int i = 0; i < columns_.size(); ++i) {
    if (columns_.constant(i) || covariance_.prior(i) > 0) continue;
    if (carried.empty()) {
      carried = Scratch<struct CarriedLevels>(kFilters * outputs_);
      std::ranges::fill(carried, 0);
    }
    double* next = carried.data();
    ForEachOutput([&](Span weights, size_t output) {
      const double start = initial_[Coordinate(output, i)];
      *next++ += (weights[i] - start) * columns_.first(i);
      weights[i] = start;
    });
    covariance_.SetPrior(i, wanted[i]);
  }
  if (carried.empty()) return;
  covariance_.SetIntercept(columns_.FindIntercept());
  const Span level = Scratch<struct NewLevel>(columns_.size());
  covariance_.Level(level);
  const double* next = carried.data();
  ForEachOutput([&](Span weights, size_t /*output*/) {
    kernels::AddScaled(*next++, level, weights);
  });
}

// Adding to a prior is observing that the weight equals its start. So a weight
// that was learnt on small values shrinks as soon as a large one comes.
void FilterBank::RevisePriors(ConstSpan wanted) {
  const Span level = Scratch<struct RevisedLevel>(columns_.size());
  const Span column = Scratch<struct RevisedColumn>(columns_.size());
  for (int i = 0; i < columns_.size(); ++i) {
    if (columns_.constant(i)) continue;
    const double old = covariance_.prior(i);
    if (wanted[i] < kStaleRatio * old && old < kStaleRatio * wanted[i])
      continue;
    covariance_.SetPrior(i, wanted[i]);
    covariance_.Level(level);
    covariance_.Column(i, level, column);
    ForEachOutput([&](Span weights, size_t output) {
      const double learnt = weights[i] - initial_[Coordinate(output, i)];
      kernels::AddScaled((old - wanted[i]) * learnt, column, weights);
    });
  }
}

// A memory shorter than the lag would follow what is over by the time it acts.
Gain FilterBank::GainOf(size_t filter, double lag) const {
  const Memory& memory = kMemories[filter];
  const auto gain = [&](double rows) {
    return std::max(columns_.rows() / (rows + lag), 1 / memory.share);
  };
  const double all = memory.slopes == kNoSlopes ? 0 : gain(memory.slopes);
  return {all, (gain(memory.level) - all) / covariance_.information()};
}

void FilterBank::Step(const Example& example, ConstSpan x, double weight,
                      double noise, double lag) {
  const size_t size = x.size();
  const Span work = Scratch<struct FilterStep>(4 * size);
  const Span level = work.first(size);
  const Span r = work.subspan(size, size);
  const Span shared = work.subspan(2 * size, size);  // P x
  const Span direction = work.last(size);
  covariance_.Level(level);
  covariance_.Solve(x, level, r, shared);
  const double along_level = kernels::Dot(x, level);

  const Span predictions = Scratch<struct Predictions>(kFilters * outputs_);
  Predict(x, predictions);
  const Span z = Scratch<struct ImplicitStep>(outputs_);
  double curvature = 0;
  for (size_t k = 0; k < kFilters; ++k) {
    const Gain gain = GainOf(k, lag);
    kernels::Combine(weight * gain.all, shared,
                     weight * gain.level * along_level, level, 0, direction);
    const double leverage = kernels::Dot(x, direction);
    if (!(leverage > 0)) continue;
    curvature +=
        shares_[k] * example.Step(predictions.subspan(k * outputs_, outputs_),
                                  leverage, noise, z);
    for (size_t j = 0; j < z.size(); ++j) {
      kernels::AddScaled(z[j], direction, Model(k).subspan(j * size, size));
    }
  }
  covariance_.Add(x, r, weight * (example.regression() ? 1 : curvature));
}

void FilterBank::Interact() {
  const Span mixture = Scratch<struct MixedModel>(Model(0).size());
  std::ranges::fill(mixture, 0);
  for (size_t k = 0; k < kFilters; ++k) {
    kernels::AddScaled(shares_[k], Model(k), mixture);
  }
  const double switching = kSwitching / columns_.rows();
  for (size_t k = 0; k < kFilters; ++k) {
    const double arriving = switching * PriorShare(k);
    shares_[k] = (1 - switching) * shares_[k] + arriving;
    if (kMemories[k].slopes == kNoSlopes) continue;
    const double fresh = arriving / shares_[k];
    kernels::Combine(fresh, mixture, 1 - fresh, Model(k), 0, Model(k));
  }
}

void FilterBank::Publish(Span weights) const {
  // One row shows no feature's scale, so only a constant 1 is trusted with it.
  const int intercept = covariance_.intercept();
  if (columns_.rows() <= 1 &&
      (intercept < 0 || columns_.first(intercept) != 1)) {
    return;
  }
  const size_t size = models_.size() / kFilters;
  const auto* box =
      domain_.kind() == Domain::Kind::kBox ? &domain_.as<Box>() : nullptr;
  for (size_t k = 0, j = 0; k < outputs_; ++k) {
    for (int slot = 0; slot < columns_.size(); ++slot, ++j) {
      // About the first filter, so that a weight on which all agree is exact.
      double weight = models_[j];
      for (size_t f = 1; f < kFilters; ++f) {
        weight += shares_[f] * (models_[f * size + j] - models_[j]);
      }
      const auto i = static_cast<int>(Coordinate(k, slot));
      weights[i] = box == nullptr ? weight : box->Clamp(i, weight);
    }
  }
  if (box == nullptr) domain_.Project(weights);
}

void FilterBank::Clear() {
  columns_.Clear();
  covariance_.Clear();
  outputs_ = 0;
  shares_ = Vector();
  models_ = Vector();
}

void FilterBank::AddCoordinates(std::vector<uint32_t>& coordinates) const {
  for (size_t k = 0; k < outputs_; ++k) {
    for (int slot = 0; slot < columns_.size(); ++slot) {
      coordinates.push_back(Coordinate(k, slot));
    }
  }
}

bool FilterBank::Consistent() const {
  const int64_t inputs = outputs_ == 0 ? 0 : domain_.dimension() / outputs_;
  return shares_.size() == (outputs_ == 0 ? 0 : kFilters) &&
         outputs_ <= domain_.dimension() &&
         columns_.Fits(static_cast<int>(inputs)) &&
         covariance_.Fits(columns_.size()) &&
         models_.size() == kFilters * outputs_ * columns_.size();
}

}  // namespace oco::learning
