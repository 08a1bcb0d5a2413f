#include "server/learning/regret/portfolio.h"

#include <algorithm>
#include <cmath>

#include "server/learning/base/scratch.h"

namespace oco::learning {

PortfolioLedger::PortfolioLedger(int assets, const State::Scope& state) {
  const auto track = [&](const char* name, Account& account) {
    const State::Scope scope = state.Within(name);
    scope.TrackLazyCoordinates("holdings", account.holdings, assets);
    scope.Track("log_growth", account.log_growth);
    scope.Track("log_fees", account.log_fees);
    scope.Track("turnover", account.turnover);
  };
  state.Track("rounds", rounds_);
  track("learner", learner_);
  track("equal_weights", equal_weights_);
  track("buy_and_hold", buy_and_hold_);
}

void PortfolioLedger::Account::Rebalance(ConstSpan target, ConstSpan ratios,
                                         double fee) {
  double traded = 0;
  for (size_t i = 0; i < holdings.size(); ++i)
    traded += std::abs(target[i] - holdings[i]);
  traded = std::min(traded, 2.0);  // whatever the rounding
  turnover += traded;
  if (fee > 0) log_fees -= std::log1p(-fee * traded);

  const double growth = kernels::Dot(target, ratios);
  log_growth += std::log(growth);
  Materialize(holdings, target.size());
  for (size_t i = 0; i < holdings.size(); ++i) {
    holdings[i] = growth > 0 ? target[i] * ratios[i] / growth : 0;
  }
}

void PortfolioLedger::Record(const LossBatch& losses, int t, ConstSpan played,
                             ConstSpan awake) {
  if (losses.weight(t) == 0) {
    ++rounds_;
    return;
  }
  const v1::PredictionLosses& message = losses.message().prediction();
  if (message.function() != v1::PredictionLosses::FUNCTION_LOG_WEALTH) return;
  ++rounds_;

  const Span ratios = Scratch<struct PriceRatios>(played.size());
  const Span equal = Scratch<struct EqualWeights>(played.size());
  RowsView(message.features())[t].CopyTo(1, ratios);
  for (size_t i = 0; i < played.size(); ++i) {
    const bool present = awake.empty() || awake[i] > 0;
    equal[i] = present ? 1 : 0;
    if (!present) ratios[i] = 1;
  }
  kernels::Divide(kernels::Sum(equal), equal);

  learner_.Rebalance(played, ratios, message.fee());
  equal_weights_.Rebalance(equal, ratios, message.fee());
  const Vector& bought = buy_and_hold_.holdings;
  buy_and_hold_.Rebalance(bought.empty() ? ConstSpan(equal) : bought, ratios,
                          0);
}

void PortfolioLedger::Report(v1::Regret& regret) const {
  if (learner_.holdings.empty()) return;
  v1::Portfolio& portfolio = *regret.mutable_portfolio();
  portfolio.set_log_wealth(learner_.log_growth - learner_.log_fees);
  portfolio.set_log_fees(learner_.log_fees);
  portfolio.set_turnover(learner_.turnover);
  portfolio.set_equal_weights_log_wealth(equal_weights_.log_growth -
                                         equal_weights_.log_fees);
  if (std::isfinite(buy_and_hold_.log_growth)) {
    portfolio.set_buy_and_hold_log_wealth(buy_and_hold_.log_growth);
  }
}

}  // namespace oco::learning
