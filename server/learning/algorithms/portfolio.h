// The default for log-wealth. It splits the capital once among seven
// strategies, and lets each keep what it earns (Cover, 1991):
//   - three quarters go to the prior, rebalanced every round, which is equal
//     weights unless the learner has an initial point;
//   - the rest goes to following the winners and to buying the losers, each
//     over all rounds, the last 20 or so, and the last 4 or so.
// Markets show trends at some times and reversals at others, so it bets on
// neither. While it plays one row at a time, its wealth is at least 3/4 of the
// prior's and 1/24 of any other's. Where the losses state a fee, each strategy
// pays it on its own trades.
//
// That bounds no regret against the best fixed mix. So it stops for good once
// the regret on the tangents passes 4 sqrt(sum |r|^2), where r holds a round's
// regrets against the assets: twice what gradient descent would guarantee. It
// also stops at the first loss of another kind. A round costs O(assets).
#pragma once

#include "server/learning/algorithms/algorithm.h"

namespace oco::learning {

class Portfolio {
 public:
  static constexpr int kStrategies = 6;  // besides the prior

  explicit Portfolio(const Context& context);

  // Whether it has started, and has not stopped.
  bool playing() const { return !wealth_.empty(); }
  // Learns and writes the next decision, or returns false once it has stopped.
  bool Update(const Feedback& feedback, Span weights);
  // Makes room for the assets that have joined, and writes the decision.
  void Admit(Span weights);
  // Writes each strategy's decision, one after another.
  void WriteProposals(Span memo) const;

  // Bounds the regret of the rounds that it played.
  double Guarantee() const;
  bool Consistent() const;

 private:
  void Record(const Feedback& feedback);
  // Grows each strategy's wealth. `proposals` holds their current decisions.
  void Earn(const Feedback& feedback, ConstSpan proposals);
  // Charges each strategy for trading from `proposals`, as the round's prices
  // have shifted them, to its next decision. Uses up `proposals`.
  void PayFees(double fee, ConstSpan gradient, Span proposals);
  void Propose(int strategy, Span out) const;
  void Mix(Span weights) const;
  double Regret() const;
  double Budget() const;
  void Stop();

  ConstSpan prior_;
  // For each asset in turn, the regret against it over each horizon.
  Vector regrets_;
  Vector wealth_;  // each strategy's share of it, and last the prior's
  double squares_ = 0;
  bool stopped_ = false;
  double final_regret_ = 0;
};

}  // namespace oco::learning
