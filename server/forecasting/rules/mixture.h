// ML-Poly (server/learning/algorithms/ml_poly.h) for experts that come and go,
// and whose losses arrive in groups. It is a plain value with none of a
// learner's ledgers, so that every series can have its own.
#pragma once

#include <span>

#include "server/forecasting/rules/forecast.h"

namespace oco::forecasting {

class Mixture {
 public:
  struct Options {
    // The share of the past that each update forgets.
    double forgetting = 0;
    // Expert 0 starts with all the weight, and with a lead of this many times
    // the largest regret of an update.
    double head_start = 0;
  };

  Mixture() = default;
  explicit Mixture(Options options) : options_(options) {}

  // Writes weights that sum to 1 for the experts that are awake.
  void Weigh(std::span<const int> awake, Span weights) const;
  // The same where the experts are 0 to weights.size() - 1.
  void Weigh(Span weights) const;

  // The caller adds to these how much more each of the first `experts` lost
  // than the mixture, in units of the series' typical error. The weights stay
  // as they are until Update.
  Span ExcessLosses(size_t experts) {
    if (excess_losses_.size() < experts) excess_losses_.resize(experts);
    return excess_losses_;
  }
  // Learns from the sum of what has been noted, as one round.
  void Update();

  void Serialize(Archive& archive);

 private:
  template <typename Experts>
  void WeighEach(const Experts& expert_at, Span weights) const;
  void Rescore();

  Options options_;
  PerModel<double> regrets_;
  PerModel<double> squares_;
  double largest_square_ = 0;
  PerModel<double> scores_;
  PerModel<double> excess_losses_;  // zeros between updates
};

}  // namespace oco::forecasting
