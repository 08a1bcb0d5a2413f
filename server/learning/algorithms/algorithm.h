// The interface of an update rule.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "absl/status/status.h"
#include "server/learning/base/vector.h"
#include "server/learning/domains/domain.h"
#include "server/learning/losses/prediction_run.h"
#include "server/learning/state/state.h"

namespace oco::learning {

// What one update learns from: one round, or the mean of simultaneous ones.
struct Feedback {
  // At the decision played, with entries up to kLargestGradient. A sleeping
  // expert's entry is `played_cost`, so that it gains and loses nothing.
  Gradient gradient;
  double played_cost = 0;  // <gradient, the decision played>
  double value = 0;        // the loss there
  double weight = 1;
  double curvature = 0;  // the loss is at least this strongly convex
  Terms terms;           // proximal rules only: what `gradient` leaves out
  Gradient with_terms;   // `gradient` with `terms`, if there are any
  ConstSpan memo;        // from WriteMemo, when the decision was held

  // The rounds themselves, for the rules that read features: rows [first, end).
  // `count` of them make up the mean, and any others have weight 0.
  const LossBatch* losses = nullptr;
  int first = 0;
  int end = 1;
  int count = 1;
  // The decision played, which may be the rule's own, and how many updates of
  // this size it has missed. A sparse ticket keeps only the columns of its
  // rows.
  ConstSpan played;
  double delay = 0;

  // The gradient of a rule that is not Traits::sparse.
  ConstSpan dense() const {
    OCO_DCHECK(!gradient.direction.sparse && gradient.scale == 1);
    return gradient.direction.span();
  }
  // A subgradient of the whole loss.
  Gradient WholeGradient() const { return terms.any() ? with_terms : gradient; }
};

// What a rule is built on. `domain` and `initial` outlive it.
struct Context {
  const Domain& domain;
  ConstSpan initial;
  State::Scope state;
};

// Starts at the initial point, and keeps its decision finite and feasible
// whatever the feedback, so an update cannot fail. Every mutable member is
// registered in the context's state. Not thread-safe.
class Algorithm {
 public:
  // What Guarantee() bounds, which decides what becomes of it under delay.
  enum class Bounds {
    // The linearised regret of its own decisions. The learner adds the cost of
    // having played older ones.
    kOwnDecisions,
    // The linearised regret of the decisions played, however old.
    kPlayedDecisions,
    // The true regret, if no feedback is late.
    kPromptRegret,
  };

  struct Traits {
    // Takes scaled and sparse gradients, and changes only their columns.
    bool sparse = false;
    // Takes L1 and L2 terms apart from the gradient.
    bool proximal = false;
    // Experts may join: zeros in the state mean "asleep until now".
    bool admits = false;
    Bounds bounds = Bounds::kOwnDecisions;
    // Rows of `dimension` values that WriteMemo fills.
    int memo_rows = 0;
  };

  Algorithm(const Algorithm&) = delete;
  Algorithm& operator=(const Algorithm&) = delete;
  virtual ~Algorithm() = default;

  const Traits& traits() const { return traits_; }
  ConstSpan decision() const { return weights_; }

  // Refuses losses that the rule cannot learn from.
  virtual absl::Status Accepts(const LossBatch& /*losses*/) const {
    return absl::OkStatus();
  }
  virtual void Update(const Feedback& feedback) = 0;
  // Charges and learns each row of the run in turn, and returns where it
  // stopped. A rule overrides this only to be faster, with the same bits.
  virtual int Play(const PredictionRun& run);

  // The rule's theorem on the updates so far, against the whole domain or one
  // point of it. Unset when the assumptions fail. It is asked for only after an
  // update, and costs O(1) in a sparse rule.
  virtual std::optional<double> Guarantee() const { return std::nullopt; }
  virtual std::optional<double> GuaranteeAgainst(ConstSpan /*u*/) const {
    return Guarantee();
  }

  // On a simplex: the decision among the experts that are awake. By default it
  // is proportional to awake[i] * decision[i], or to awake[i] if that is zero.
  virtual void Weigh(ConstSpan awake, Span out) const;
  // Called once the state has grown by the experts from `first` on.
  virtual void Admit(int /*first*/) {}
  // What a late update needs to know about the current decision.
  virtual void WriteMemo(Span /*memo*/) const {}

  // A sparse rule appends any coordinates that a round may change although its
  // row lacks them.
  virtual void AddCoupledCoordinates(
      std::vector<uint32_t>& /*coordinates*/) const {}
  // About the multiply-adds of a row, beyond what its factory states.
  virtual int64_t extra_row_work() const { return 0; }
  // Whether the growing arrays that were just loaded fit each other.
  virtual bool Consistent() const { return true; }

  // For minimisers: the latest step, and the method's current answer.
  virtual double step() const { return 1; }
  virtual ConstSpan iterate() const { return weights_; }

 protected:
  Algorithm(const Context& context, Traits traits);

  int dimension() const { return domain_.dimension(); }

  // Play, with update(feedback) compiled into the loop. The gradient is as
  // Traits::sparse describes.
  template <typename Updater>
  int PlayWith(const PredictionRun& run, const Updater& update) {
    Feedback feedback = {.losses = &run.losses};
    for (int t = run.first; t < run.end; ++t) {
      const Row x = run.family.features(t);
      if (!run.Charge(t, x, weights_)) return t;
      feedback.gradient = {x, run.slopes[t]};
      feedback.played_cost = run.slopes[t] * run.predictions[t];
      feedback.value = run.costs[t];
      feedback.first = t;
      feedback.end = t + 1;
      feedback.played = weights_;
      update(feedback);
    }
    return run.end;
  }

  const Domain& domain_;
  ConstSpan initial_;
  Vector weights_;

 private:
  Traits traits_;
};

}  // namespace oco::learning
