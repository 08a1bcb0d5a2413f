// Predicts the error of the mixed forecast, and adds it. No weights on the
// models can remove an error that they all share; this can.
//
// Two ridge fits predict the error: one for all rows, and one for the row's
// horizon, which is shrunk towards the first. Their features are
//   - averages of the series' past errors, at four rates;
//   - averages of all series' past errors, at two;
//   - the series' average error at this horizon, such as this hour of the day;
//   - how far the latest outcome, and the series' recent level, lie from the
//     forecast, which finds models that overreact or lag.
// A last ML-Poly weighs the two against no correction, which has a head start,
// so that correcting costs little where there is nothing to correct.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "server/forecasting/rules/feedback.h"
#include "server/forecasting/rules/mixture.h"
#include "server/forecasting/rules/ridge_fit.h"

namespace oco::forecasting {

class BiasCorrection {
 public:
  // Returns the corrected forecast, and sets `bias_features` and `biases` in
  // the proposals.
  double Correct(Forecast& forecast,
                 std::optional<double> latest_outcome) const;

  // An outcome may settle several horizons. `first` marks the first of them.
  void Learn(const Feedback& feedback, bool first);
  // Ends an update.
  void Update();

  void Serialize(Archive& archive);

 private:
  using Fit = RidgeFit<Proposals().bias_features.size()>;

  // Averages of errors at each of N rates.
  template <size_t N>
  struct Averages {
    int64_t count = 0;
    std::array<double, N> values = {};

    void Add(double error, const std::array<double, N>& rates) {
      ++count;
      for (size_t k = 0; k < N; ++k) {
        UpdateAverage(error, count, rates[k], values[k]);
      }
    }
    void Serialize(Archive& archive) {
      archive("count", count);
      archive("values", values);
    }
  };

  // In the series' own unit.
  struct Series {
    Averages<4> errors;
    std::vector<Averages<1>> horizon_errors;
    double level = 0;

    void Serialize(Archive& archive) {
      archive("errors", errors);
      archive("horizon_errors", horizon_errors);
      archive("level", level);
    }
  };

  void Observe(const Feedback& feedback, bool first);

  std::vector<Series> series_;
  Averages<2> pooled_errors_;  // in units of each series' typical error
  Fit pooled_fit_;
  std::vector<Fit> horizon_fits_;
  Mixture choice_{{.head_start = 2}};

  // Of the update under way.
  double error_sum_ = 0;
  int64_t error_count_ = 0;
};

}  // namespace oco::forecasting
