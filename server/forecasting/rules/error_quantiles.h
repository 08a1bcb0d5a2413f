// Quantiles around a point forecast: point + z[level] * width.
//
// The width predicts the absolute error, by a ridge fit on the series' recent
// absolute errors at three rates, and on how far the models disagree. Each z is
// shared by all series, and follows online gradient descent on the pinball
// loss, whose step has a floor so that it keeps adapting. Over any long stretch
// the share of outcomes below a quantile therefore approaches its level, as in
// adaptive conformal inference (Gibbs and Candès, 2021).
#pragma once

#include <cstdint>
#include <vector>

#include "server/forecasting/rules/feedback.h"
#include "server/forecasting/rules/ridge_fit.h"

namespace oco::forecasting {

class ErrorQuantiles {
 public:
  // `levels` rise.
  explicit ErrorQuantiles(Vector levels);

  // Sets the quantiles of a forecast that has its point, and `widths` and
  // `horizon_factor` in its proposals.
  void Surround(Forecast& forecast) const;

  // `first` marks the first of the horizons that an outcome settles, and
  // `error` is the size of the point's error.
  void Learn(const Feedback& feedback, bool first, double error);
  // Ends an update.
  void Update();

  void Serialize(Archive& archive);

 private:
  using Fit = RidgeFit<Proposals().widths.size()>;

  // Its errors, each divided by its horizon's factor.
  struct Series {
    TypicalError recent;
    TypicalError lasting;

    void Serialize(Archive& archive) {
      archive("recent", recent);
      archive("lasting", lasting);
    }
  };
  struct Horizon {
    int64_t count = 0;
    double factor = 1;  // how much larger its errors are than the series' own

    void Serialize(Archive& archive) {
      archive("count", count);
      archive("factor", factor);
    }
  };

  Vector levels_;
  Vector multipliers_;  // z
  int64_t updates_ = 0;
  Fit fit_;
  std::vector<Series> series_;
  std::vector<Horizon> horizons_;

  // Of the update under way.
  Vector slope_sums_;
  int64_t rows_ = 0;
};

}  // namespace oco::forecasting
