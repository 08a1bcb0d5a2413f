// The losses that a learner has paid, and those that fixed decisions would
// have.
#pragma once

#include <optional>
#include <string>

#include "oco/v1/report.pb.h"
#include "server/learning/hindsight/view.h"
#include "server/learning/losses/prediction_run.h"
#include "server/learning/regret/experts.h"
#include "server/learning/regret/portfolio.h"
#include "server/learning/regret/running.h"
#include "server/learning/state/state.h"

namespace oco::learning {

// It knows nothing of the algorithm, so its interval is independent of the
// guarantee.
class Ledger {
 public:
  // `domain` and `initial` must outlive it.
  Ledger(const Domain& domain, ConstSpan initial, const State::Scope& state);

  // Records round t. An empty `awake` means that everyone was.
  void Record(const LossBatch& losses, int t, ConstSpan played, ConstSpan awake,
              double cost);
  // Does what Record and AddTangent would for each row of the run. They must
  // have been called for an earlier row of its batch.
  void RecordRun(const PredictionRun& run);
  // Counts a round of weight 0, which leaves no other trace.
  void Ignore(const LossBatch& losses, int t, ConstSpan played,
              ConstSpan awake);
  // Records the tangents of the rounds recorded since the last call.
  void AddTangent(const RunningBound::Tangent& tangent) {
    if (has_interval()) bound_.Add(tangent);
  }
  // The experts from `first` on have just joined.
  void Admit(int first);

  int64_t rounds() const { return totals_.rounds; }
  int64_t ignored_rounds() const { return ignored_rounds_; }
  ExpertLedger::Totals totals() const { return totals_; }
  // Null unless the domain is a plain simplex.
  ExpertLedger* experts() { return experts_ ? &*experts_ : nullptr; }
  const ExpertLedger* experts() const {
    return experts_ ? &*experts_ : nullptr;
  }

  // Whether regret against a fixed decision is still a convex problem.
  bool has_interval() const { return !slept_ && !non_convex_; }
  // Whether the domain is one simplex, and every round so far was log-wealth.
  bool is_portfolio() const {
    return portfolio_ && portfolio_->rounds() == rounds();
  }

  // Fills all but the guarantee.
  void Report(v1::Regret& regret) const;
  // Fills the fold, the flags, any reason why there is no interval, and the
  // report's best decision.
  void Describe(HindsightView& view) const;

  // Whether a round may change coordinates outside its own columns.
  bool sums_in_blocks() const {
    return domain_.dimension() <= kLargestFoldedDimension;
  }

  // The memory that it has taken on since it was built.
  int64_t grown_bytes() const;

 private:
  // Whether the tangents are the losses themselves. The bound's slope is then
  // their sum, and the fold waits for the first loss that is not linear.
  bool exact() const { return !nonlinear_ && domain_.bounded(); }
  // What both Record and Ignore do.
  void Count(const LossBatch& losses, int t, ConstSpan played, ConstSpan awake,
             double cost);
  void AddToFold(const LossBatch& losses, int t, ConstSpan played);

  const Domain& domain_;
  ConstSpan initial_;
  // Empty when it is the origin, which spares sparse rounds a cache miss.
  ConstSpan initial_or_origin_;
  bool sums_to_one_;

  ExpertLedger::Totals totals_;
  int64_t ignored_rounds_ = 0;
  double initial_loss_ = 0;  // infinite when unknown; unused with experts
  RunningBound bound_;
  std::optional<ExpertLedger> experts_;
  std::optional<PortfolioLedger> portfolio_;
  Fold fold_;        // the rounds since the last full block
  Fold older_fold_;  // the full blocks
  // The rounds that Fold::rows and Fold::linear_error have seen. Release 1
  // stored neither, so its learners have fewer than they have played.
  int64_t folded_rounds_ = 0;
  // Each flag is set by the first round of its kind, and never cleared.
  bool nonlinear_ = false;
  bool oracle_ = false;
  bool non_convex_ = false;
  bool retained_ = false;
  bool slept_ = false;
};

}  // namespace oco::learning
