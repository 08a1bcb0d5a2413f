// Plays the rounds of one request: charge, record, update.
#pragma once

#include <optional>

#include "absl/status/status.h"
#include "oco/stored/v1/learner_state.pb.h"
#include "server/learning/game/guarantee.h"
#include "server/learning/game/minimizer.h"
#include "server/learning/game/played_decision.h"
#include "server/learning/regret/ledger.h"

namespace oco::learning {

// The checked losses of one request, and how to play them.
struct RoundRequest {
  const LossBatch& losses;
  // All at one decision, with one update on the mean subgradient.
  bool simultaneous = false;
  // Where they are played, when not at the current decision. Implies
  // `simultaneous`.
  const stored::v1::HeldDecision* held = nullptr;
  // Where to write what the rounds came to. Each is empty, or has room for all.
  Span costs;
  Span predictions;
  Span weights;
};

// It lives for one request, and holds the working memory of its rounds.
class RoundLoop {
 public:
  // What the rounds change.
  struct Parts {
    Ledger& ledger;
    Algorithm& algorithm;
    GuaranteeCorrection& correction;
    Minimizer* minimizer;  // may be null
  };

  // `sparse` says that every update may cost O(nonzeros).
  RoundLoop(Parts parts, const RoundRequest& request, int rules, bool sparse);

  // Plays rows [first, end), which follow those already played. A lone row that
  // fails has changed nothing.
  absl::Status Play(int first, int end);

 private:
  // Plays rows [first, end) at one decision, and makes one update.
  absl::Status Step(int first, int end);
  // The request as a run, if it needs none of Step's generality. The run gives
  // the same bits, several times as fast. It is asked for after a first Step.
  std::optional<PredictionRun> AsRun();

  bool Ignores(int t) const {
    return ignores_weight_zero_ && losses_.weight(t) == 0;
  }

  // Sets `played_` and `presence_` for row t.
  absl::Status ChooseDecision(int t);
  // Evaluates row t at its decision, and records it in the ledger and the
  // reply. The value and curvature of `loss` include the row's weight and its
  // terms, and its gradient includes only the weight.
  absl::Status Charge(int t, Evaluation& loss);
  // Charges the rows of weight 0, and leaves them out of `feedback_`.
  absl::Status SetAsideIgnoredRows();
  Gradient FillInSleepers(const Gradient& gradient, double played_cost);
  // Updates everything from the mean subgradient in `feedback_`.
  void Learn();
  double Delay() const;

  Parts parts_;
  const RoundRequest& request_;
  const LossBatch& losses_;
  int dimension_;
  bool ignores_weight_zero_;
  bool sparse_;

  PlayedDecision current_;
  ConstSpan played_;
  ConstSpan presence_;  // empty when everyone is awake
  Feedback feedback_;

  Buffer<struct HeldWeights> held_weights_;
  Buffer<struct GradientWithSleepers> with_sleepers_;
  Buffer<struct GradientWithTerms> with_terms_;
  Buffer<struct DenseGradient> dense_;
  Buffer<struct RunResults> run_results_;
};

}  // namespace oco::learning
