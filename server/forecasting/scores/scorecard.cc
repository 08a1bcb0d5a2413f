#include "server/forecasting/scores/scorecard.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "server/forecasting/rules/point_rule.h"
#include "server/forecasting/rules/statistics.h"
#include "server/forecasting/state/names.h"

namespace oco::forecasting {
namespace {

double Mean(const PerModel<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0) /
         static_cast<double>(values.size());
}

}  // namespace

void Tally::operator+=(const Tally& other) {
  rows += other.rows;
  zero_targets += other.zero_targets;
  loss += other.loss;
  blend_loss += other.blend_loss;
  squared += other.squared;
  absolute += other.absolute;
  percentage += other.percentage;
  pinball += other.pinball;
  covered += other.covered;
}

void Tally::Serialize(Archive& archive) {
  archive("rows", rows);
  archive("zero_targets", zero_targets);
  archive("loss", loss);
  archive("blend_loss", blend_loss);
  archive("squared", squared);
  archive("absolute", absolute);
  archive("percentage", percentage);
  archive("pinball", pinball);
  archive("covered", covered);
}

Scorer::Scorer(const v1::ForecasterSpec& spec, bool quantile_models)
    : loss_(LossOf(spec)),
      levels_(spec.quantiles().begin(), spec.quantiles().end()),
      quantile_models_(quantile_models) {}

void Scorer::Score(const Settled& row, RowScores& scores) const {
  const Forecast& forecast = *row.forecast;
  if (quantile_models_) {
    scores.clear();
    ScoreQuantileModels(row, scores);
  } else {
    scores.resize(kFirstModel + forecast.models.size());
    const auto score = [&](size_t place, int competitor, double point) {
      scores[place].first = competitor;
      ScorePoint(point, row.target, scores[place].second);
    };
    score(kBlend, kBlend, forecast.point);
    if (!levels_.empty())
      AddQuantiles(forecast.quantiles, row.target, scores[0].second);
    score(kMean, kMean, Mean(forecast.values));
    score(kMedian, kMedian, Median(forecast.values));
    for (size_t k = 0; k < forecast.models.size(); ++k) {
      score(kFirstModel + k, kFirstModel + forecast.models[k],
            forecast.values[k]);
    }
  }
  for (auto& [competitor, tally] : scores)
    tally.blend_loss = scores[0].second.loss;
}

void Scorer::ScorePoint(double point, double target, Tally& tally) const {
  const double error = std::abs(point - target);
  tally = {.rows = 1, .squared = error * error, .absolute = error};
  if (IsZeroTarget(target)) {
    tally.zero_targets = 1;
  } else {
    tally.percentage = error / std::abs(target);
  }
  tally.loss = loss_.kind() == v1::PredictionLosses::FUNCTION_PERCENTAGE
                   ? tally.percentage
                   : loss_.At(point, target).value;
}

double Scorer::LossRows(const Tally& tally) const {
  return loss_.kind() == v1::PredictionLosses::FUNCTION_PERCENTAGE
             ? tally.rows - tally.zero_targets
             : tally.rows;
}

void Scorer::AddQuantiles(ConstSpan quantiles, double target,
                          Tally& tally) const {
  for (size_t k = 0; k < levels_.size(); ++k) {
    const double slope = (target < quantiles[k] ? 1 : 0) - levels_[k];
    tally.pinball += slope * (quantiles[k] - target);
  }
  tally.pinball /= static_cast<double>(levels_.size());
  tally.covered = quantiles.front() <= target && target <= quantiles.back();
}

void Scorer::ScoreQuantileModels(const Settled& row, RowScores& scores) const {
  const Forecast& forecast = *row.forecast;
  const auto score = [&](int competitor, ConstSpan quantiles) {
    Tally tally = {.rows = 1};
    AddQuantiles(quantiles, row.target, tally);
    tally.loss = tally.pinball;
    // A model that lacks a level cannot be compared on this row.
    if (competitor == kBlend || !std::isnan(tally.loss)) {
      scores.emplace_back(competitor, tally);
    }
  };
  score(kBlend, forecast.quantiles);

  const size_t levels = levels_.size();
  Vector means(levels);
  Vector medians(levels);
  for (size_t level = 0; level < levels; ++level) {
    PerModel<double> values;
    for (size_t k = level; k < forecast.values.size(); k += levels) {
      if (!std::isnan(forecast.values[k])) values.push_back(forecast.values[k]);
    }
    if (values.empty()) continue;
    means[level] = Mean(values);
    medians[level] = Median(values);
  }
  score(kMean, means);
  score(kMedian, medians);
  for (size_t k = 0; k < forecast.models.size(); ++k) {
    score(kFirstModel + forecast.models[k],
          ConstSpan(forecast.values).subspan(k * levels, levels));
  }
}

void Scorecard::Add(const RowScores& scores) {
  for (const auto& [competitor, tally] : scores)
    Grown(tallies, competitor) += tally;
}

}  // namespace oco::forecasting
