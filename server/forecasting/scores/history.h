// The models' weights, now and over time.
#pragma once

#include <cstdint>
#include <vector>

#include "server/forecasting/scores/scorecard.h"

namespace oco::forecasting {

// The models' mean weights in the forecasts of one issue: the latest added.
class IssueWeights {
 public:
  void Add(const Forecast& forecast, ConstSpan weights);
  // By model id. It may be shorter than the models, and the rest are 0.
  Vector Means() const;

  void Serialize(Archive& archive) {
    archive("issued", issued_);
    archive("rows", rows_);
    archive("sums", sums_);
  }

 private:
  int64_t issued_ = 0;
  double rows_ = 0;
  Vector sums_;
};

// Weights and gains at evenly spaced issues. When it is full it drops every
// other point, and takes points half as often.
class IssueHistory {
 public:
  // By model id.
  struct Point {
    int64_t issued = 0;
    Vector weights;
    Vector gains;

    void Serialize(Archive& archive) {
      archive("issued", issued);
      archive("weights", weights);
      archive("gains", gains);
    }
  };

  static constexpr int kMostPoints = 256;
  static Point MakePoint(int64_t issued, const IssueWeights& weights,
                         const Scorecard& overall);

  void EndIssue(int64_t issued, const IssueWeights& weights,
                const Scorecard& overall);
  const std::vector<Point>& points() const { return points_; }

  void Serialize(Archive& archive);

 private:
  std::vector<Point> points_;
  int64_t issues_ = 0;
  int64_t stride_ = 1;
};

}  // namespace oco::forecasting
