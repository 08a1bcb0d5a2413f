// The default without constraints: normalised AdaGrad (Ross, Mineiro and
// Langford, 2013). With s[i] the largest |feature i| so far, G[i] the sum of
// g[i]^2, and N the mean over rounds of sum_i (x[i] / s[i])^2,
//   w[i] -= reach / sqrt(N) * g[i] / (s[i] sqrt(G[i])).
// So neither a feature's unit nor a multiplier on the loss changes a
// prediction.
//
// `reach` is how far predictions may have to move. For a classifier it is a
// constant margin. For regression it is the root mean square error so far, so
// the target's unit does not matter either, and a step is cut short where it
// would carry the prediction past the target. A loss with no features has
// s = 1, and a reach that grows with the distance travelled.
//
// A weight is played before its feature is seen, so a scale that is too small
// costs dearly. A coordinate therefore moves little until its scale is settled:
// by nine sightings, or by seeing the largest twice. From then on one row may
// only quadruple the scale, so that an outlier does not end the learning.
//
// It has no guarantee. A round costs O(nonzeros).
#include <algorithm>
#include <cmath>

#include "server/learning/algorithms/recipe.h"
#include "server/learning/domains/box.h"
#include "server/learning/scratch.h"

namespace oco::learning {
namespace {

class NormalizedAdaGrad final : public Algorithm {
 public:
  using Spec = v1::Algorithm::NormalizedAdaGrad;

  NormalizedAdaGrad(const Spec& /*spec*/, const Setting& setting)
      : Algorithm(setting, {.sparse = true}) {
    setting.state.TrackTriples("squares_scales_sightings", statistics_,
                               dimension());
    setting.state.Track("rows", rows_);
    setting.state.Track("norms", norms_);
    setting.state.Track("squared_errors", squared_errors_);
    setting.state.Track("largest_target", largest_target_);
    setting.state.Track("farthest", farthest_);
  }

  void Update(const Feedback& feedback) override {
    const auto* losses = feedback.losses->as<PredictionFamily>();
    if (losses == nullptr) return UpdateWithoutFeatures(feedback.gradient);

    const bool regression = losses->function().regression();
    bool moved = false;
    for (int t = feedback.first; t < feedback.first + feedback.count; ++t) {
      largest_target_ = std::max(largest_target_, std::abs(losses->target(t)));
      moved |= MeasureFeatures(losses->features(t));
      ++rows_;
      if (!regression) continue;
      const double error =
          losses->features(t).Dot(weights_) - losses->target(t);
      squared_errors_ += std::min(error * error, kLargestGradient);
    }
    if (norms_ == 0) return;

    Gradient gradient = feedback.gradient;
    double value = feedback.value;
    const bool along_features =
        feedback.count == 1 && !feedback.losses->terms().any();
    if (moved && along_features && !feedback.delayed) {
      // The slope at the old weights would swamp G for good.
      const Evaluation again = losses->Evaluate(feedback.first, weights_);
      gradient = {again.gradient.direction,
                  feedback.weight * again.gradient.scale};
      value = feedback.weight * again.value;
      if (!(std::abs(gradient.scale) <= kLargestGradient / kLargestInput)) {
        return;
      }
    }
    const ConstSpan direction = Precondition(gradient, along_features);
    if (!regression) {
      return Move(gradient.direction, direction,
                  kMargin * std::sqrt(rows_ / norms_));
    }
    // Along the gradient a square reaches 0 after twice its value.
    double most = losses->squared() ? 2 * value : value;
    if (feedback.delayed) {
      // Later updates may have made part of this correction already.
      most += gradient.scale * gradient.direction.Dot(weights_) -
              feedback.played_cost;
    }
    Move(gradient.direction, direction,
         RegressionRate(gradient, direction, most));
  }

 private:
  static constexpr double kMargin = 1;
  static constexpr double kErrorsReached = 2;
  // One feature may plausibly contribute this many times the largest target.
  static constexpr double kPlausible = 4;
  static constexpr double kSettled = 9;  // sightings
  static constexpr double kMostGrowth = 4;
  // A value this small, until it changes, is more likely a rounded zero such as
  // sin(pi) than a scale.
  static constexpr double kDust = 1e-14;
  // The first rows are not fitted exactly.
  static constexpr double kWarmUpRows = 3;

  const Box& box() const { return static_cast<const Box&>(domain_); }

  double& squares(size_t i) { return statistics_[3 * i]; }
  double& scale(size_t i) { return statistics_[3 * i + 1]; }
  double& sightings(size_t i) { return statistics_[3 * i + 2]; }

  // Returns whether a weight had to shrink.
  bool MeasureFeatures(const Row& features) {
    bool moved = false;
    double norm = 0;
    features.ForEach([&](int i, double value) {
      const double size = std::abs(value);
      if (size < 1 / kLargestInput) return;
      const double before = scale(i);
      if (size > before) moved |= Rescale(i, size);
      if (sightings(i) < kSettled) {
        if (size != before) {
          ++sightings(i);
        } else if (size > kDust) {
          sightings(i) = kSettled;
        }
      }
      const double ratio = size >= scale(i) ? 1 : size / scale(i);
      norm += ratio * ratio;
    });
    norms_ += norm;
    return moved;
  }

  // A weight learned on small values of a feature may be absurd for large ones.
  bool Rescale(int i, double size) {
    const double learned = weights_[i] - initial_[i];
    const double limit =
        std::max(std::abs(learned) * scale(i), kPlausible * largest_target_) /
        size;
    scale(i) =
        sightings(i) < kSettled ? size : std::min(size, kMostGrowth * scale(i));
    if (std::abs(learned) <= limit) return false;
    weights_[i] = box().Clamp(i, initial_[i] + std::copysign(limit, learned));
    return true;
  }

  // What a step is divided by while the scale is not settled. One sighting
  // gives a weight little more than its sign.
  double Caution(int i) {
    if (sightings(i) > 1)
      return std::pow((kSettled - 1) / (sightings(i) - 1), 2);
    return scale(i) > kDust ? 1e6 : kLargestInput;
  }

  // Adds to G, and returns g[i] / (s[i] sqrt(G[i])) for each entry of the row.
  ConstSpan Precondition(const Gradient& gradient, bool along_features) {
    const size_t size = gradient.direction.size;
    // Padded with zeros to whole vectors, since a root costs as much alone.
    const size_t padded = (size + 3) / 4 * 4;
    const Span work = Scratch<struct NormalizedGradient>(3 * padded);
    const Span entries = work.first(padded);
    const Span sums = work.subspan(padded, padded);
    const Span scales = work.last(padded);
    size_t k = 0;
    gradient.direction.ForEach(
        [&, factor = gradient.scale](int i, double value) {
          double divisor = scale(i);
          if (along_features && std::abs(value) > divisor) {
            divisor = std::abs(value);
            value = std::copysign(scale(i), value);
          }
          if (sightings(i) < kSettled) divisor *= Caution(i);
          const double g = factor * value;
          entries[k] = g;
          sums[k] = squares(i) += g * g;
          scales[k++] = divisor;
        });
    for (; k < padded; ++k) entries[k] = sums[k] = scales[k] = 0;
    kernels::DivideByScaledRoot(scales, sums, entries);
    return entries.first(size);
  }

  // It lowers the linearised loss by `most` at most.
  double RegressionRate(const Gradient& gradient, ConstSpan direction,
                        double most) const {
    const Row& row = gradient.direction;
    const double decline =
        gradient.scale * (row.values == nullptr
                              ? kernels::Sum(direction)
                              : kernels::Dot(row.span(), direction));
    if (decline <= 0 || most <= 0) return 0;
    const double warmth = std::min(rows_ / kWarmUpRows, 1.0);
    return std::min(kErrorsReached * std::sqrt(squared_errors_ / norms_),
                    warmth * most / decline);
  }

  void Move(const Row& row, ConstSpan direction, double rate) {
    const bool bounded = domain_.bounded();
    size_t k = 0;
    row.ForEach([&](int i, double /*value*/) {
      const double weight = weights_[i] - rate * direction[k++];
      weights_[i] = bounded ? box().Clamp(i, weight) : weight;
    });
  }

  void UpdateWithoutFeatures(const Gradient& gradient) {
    const double reach = std::clamp(farthest_ / 2, 1.0, kLargestInput);
    gradient.direction.ForEach([&](int i, double value) {
      const double g = gradient.scale * value;
      squares(i) += g * g;
      if (squares(i) == 0) return;
      weights_[i] =
          box().Clamp(i, weights_[i] - reach * (g / std::sqrt(squares(i))));
      farthest_ = std::max(farthest_, std::abs(weights_[i] - initial_[i]));
    });
  }

  Vector statistics_;
  double rows_ = 0;
  double norms_ = 0;
  double squared_errors_ = 0;
  double largest_target_ = 0;
  double farthest_ = 0;
};

}  // namespace

const Recipe kNormalizedAdaGrad =
    RecipeOf<NormalizedAdaGrad>({Fits::kBoxes, 4});

}  // namespace oco::learning
