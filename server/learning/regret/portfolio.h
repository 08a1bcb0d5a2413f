// The wealth of a learner whose losses are log-wealth, beside two baselines.
// report.proto defines each figure.
#pragma once

#include "oco/v1/report.pb.h"
#include "server/learning/losses/batch.h"
#include "server/learning/state/state.h"

namespace oco::learning {

class PortfolioLedger {
 public:
  PortfolioLedger(int assets, const State::Scope& state);

  // The rounds that it has recorded. It passes over any other loss, and then
  // falls behind the learner for good.
  int64_t rounds() const { return rounds_; }
  // An empty `awake` means that every asset was. An absent asset keeps its
  // price.
  void Record(const LossBatch& losses, int t, ConstSpan played,
              ConstSpan awake);
  // Sets `regret.portfolio`, unless nothing has been bought yet.
  void Report(v1::Regret& regret) const;

 private:
  // One strategy's wealth.
  struct Account {
    // Trades the holdings for `target`, and then lets the prices move.
    void Rebalance(ConstSpan target, ConstSpan ratios, double fee);

    Vector
        holdings;  // as fractions of the wealth; empty before the first round
    double log_growth = 0;  // before fees
    double log_fees = 0;
    double turnover = 0;
  };

  int64_t rounds_ = 0;
  Account learner_;
  Account equal_weights_;
  Account buy_and_hold_;
};

}  // namespace oco::learning
