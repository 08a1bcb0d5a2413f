// The record of the blend, the baselines and each model over some set of rows.
#pragma once

#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "oco/v1/forecaster.pb.h"
#include "server/forecasting/rules/forecast.h"
#include "server/learning/losses/prediction_function.h"

namespace oco::forecasting {

// Sums over the rows that one competitor forecast.
struct Tally {
  double rows = 0;
  double zero_targets = 0;
  double loss = 0;
  double blend_loss = 0;  // on the same rows
  // Of points.
  double squared = 0;
  double absolute = 0;
  double percentage = 0;
  // Of quantiles.
  double pinball = 0;
  double covered = 0;

  void operator+=(const Tally& other);
  void Serialize(Archive& archive);
};

// A competitor's index: one of these, or kFirstModel plus a model's id.
enum Competitor { kBlend, kMean, kMedian, kFirstModel };

// One row's part in a scorecard: each competitor that forecast it, the blend
// first.
using RowScores = std::vector<std::pair<int, Tally>>;

class Scorer {
 public:
  Scorer(const v1::ForecasterSpec& spec, bool quantile_models);

  void Score(const Settled& row, RowScores& scores) const;
  // Sets one competitor's tally for one row, without `blend_loss`.
  void ScorePoint(double point, double target, Tally& tally) const;

  // The rows that a tally's losses are summed over.
  double LossRows(const Tally& tally) const;

 private:
  void AddQuantiles(ConstSpan quantiles, double target, Tally& tally) const;
  void ScoreQuantileModels(const Settled& row, RowScores& scores) const;

  learning::PredictionFunction loss_;
  Vector levels_;
  bool quantile_models_;
};

struct Scorecard {
  std::vector<Tally> tallies;  // by competitor

  void Add(const RowScores& scores);
  Tally of(size_t competitor) const {
    return competitor < tallies.size() ? tallies[competitor] : Tally();
  }
  void Serialize(Archive& archive) { archive("tallies", tallies); }
};

}  // namespace oco::forecasting
