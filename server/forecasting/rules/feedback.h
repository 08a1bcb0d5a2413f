// What the stages of the point rule learn from one forecast's outcome.
#pragma once

#include <algorithm>
#include <cmath>

#include "server/forecasting/rules/mixture.h"
#include "server/forecasting/rules/statistics.h"
#include "server/learning/losses/prediction_function.h"

namespace oco::forecasting {

// Everything that it gives is in units of the series' typical error, and is
// bounded. So series of any size can share a learner, and no outcome, however
// absurd, counts for more than a few ordinary ones.
class Feedback {
 public:
  // `scale` is the series' typical error, and is positive.
  Feedback(const Settled& row, double scale,
           const learning::PredictionFunction& loss)
      : forecast(*row.forecast), target(row.target), scale(scale), loss_(loss) {
    const double mixed = forecast.proposals.mixed;
    // The percentage loss has no slope at a target of 0.
    const double typical = mixed == 0 ? scale : mixed;
    const double slope = loss.At(typical + scale, typical).slope;
    per_typical_slope_ = slope > 0 ? 1 / slope : 0;
  }

  // The loss's slope at `prediction`, over its slope at a typical error.
  double Slope(double prediction) const {
    if (std::abs(prediction - target) <= kRounding * scale) return 0;
    const double slope = loss_.At(prediction, target).slope;
    if (!std::isfinite(slope)) return 0;
    return Clip(slope * per_typical_slope_, kLargestError);
  }

  // How much more `rival` lost than `played`, by the loss's tangent at
  // `played`, whose Slope is given.
  double ExcessLoss(double rival, double played, double slope) const {
    return slope * Clip((rival - played) / scale, kOutlierDistance);
  }

  // Notes the excess loss of each of a mixture's experts, who gave `proposed`.
  void Judge(ConstSpan proposed, double played, Mixture& mixture) const {
    const double slope = Slope(played);
    const Span excess = mixture.ExcessLosses(proposed.size());
    for (int k = 0; k < proposed.size(); ++k) {
      excess[k] += ExcessLoss(proposed[k], played, slope);
    }
  }

  // The weight at which a squared error has the loss's slope at `prediction`,
  // as in iteratively reweighted least squares. Huber's cap on the slope tames
  // outliers, and the floor on the error keeps a lucky hit from weighing much.
  double LeastSquaresWeight(double prediction) const {
    const double error = std::max(std::abs(prediction - target) / scale, 0.3);
    return std::min(Slope(target + error * scale), 3.0) / error;
  }

  const Forecast& forecast;
  const double target;
  const double scale;

 private:
  const learning::PredictionFunction& loss_;
  double per_typical_slope_;
};

}  // namespace oco::forecasting
