#include "server/forecasting/scores/history.h"

#include <algorithm>
#include <utility>

#include "server/forecasting/state/names.h"

namespace oco::forecasting {

void IssueWeights::Add(const Forecast& forecast, ConstSpan weights) {
  if (std::exchange(issued_, forecast.issued) != forecast.issued) {
    rows_ = 0;
    sums_.clear();
  }
  rows_ += 1;
  Grown(sums_, std::ranges::max(forecast.models));
  for (size_t k = 0; k < weights.size(); ++k)
    sums_[forecast.models[k]] += weights[k];
}

Vector IssueWeights::Means() const {
  Vector means = sums_;
  for (double& mean : means) mean /= rows_;
  return means;
}

IssueHistory::Point IssueHistory::MakePoint(int64_t issued,
                                            const IssueWeights& weights,
                                            const Scorecard& overall) {
  Point point = {.issued = issued, .weights = weights.Means()};
  for (size_t k = kFirstModel; k < overall.tallies.size(); ++k) {
    point.gains.push_back(overall.tallies[k].loss -
                          overall.tallies[k].blend_loss);
  }
  return point;
}

void IssueHistory::EndIssue(int64_t issued, const IssueWeights& weights,
                            const Scorecard& overall) {
  if (issues_++ % stride_ != 0) return;
  if (points_.size() == kMostPoints) {
    for (int k = 1; k < kMostPoints / 2; ++k)
      points_[k] = std::move(points_[2 * k]);
    points_.resize(kMostPoints / 2);
    stride_ *= 2;
  }
  points_.push_back(MakePoint(issued, weights, overall));
}

void IssueHistory::Serialize(Archive& archive) {
  archive("points", points_);
  archive("issues", issues_);
  archive("stride", stride_);
  archive.Require(points_.size() <= kMostPoints && stride_ > 0 &&
                  stride_ <= std::max<int64_t>(issues_, 1));
}

}  // namespace oco::forecasting
