// The rounds of one learner: charge, record, update.
#pragma once

#include <memory>
#include <optional>

#include "absl/status/statusor.h"
#include "oco/stored/v1/learner_state.pb.h"
#include "oco/v1/requests.pb.h"
#include "server/learning/algorithms/algorithm.h"
#include "server/learning/game/minimizer.h"
#include "server/learning/game/spec.h"
#include "server/learning/regret/history.h"
#include "server/learning/regret/ledger.h"
#include "server/learning/state/state.h"

namespace oco::learning {

// How the rounds of one request are played.
struct Play {
  const LossBatch& losses;
  // All at one decision, with one update on the mean subgradient.
  bool simultaneous = false;
  // Where they are played, when not at the current decision. Implies
  // `simultaneous`.
  const stored::v1::HeldDecision* held = nullptr;
  // Where to write what each round came to, unless null.
  google::protobuf::RepeatedField<double>* costs = nullptr;
  google::protobuf::RepeatedField<double>* predictions = nullptr;
  google::protobuf::RepeatedField<double>* weights = nullptr;
};

// It takes only checked input, and owns every number that learning changes.
class Game {
 public:
  Game(Blueprint blueprint, int rules);
  Game(const Game&) = delete;
  Game& operator=(const Game&) = delete;

  const v1::LearnerSpec& spec() const { return blueprint_.spec; }
  const std::shared_ptr<const Domain>& domain() const {
    return blueprint_.domain;
  }
  int dimension() const { return blueprint_.domain->dimension(); }
  int rules() const { return state_.rules(); }
  ConstSpan initial() const { return initial_; }
  const Algorithm& algorithm() const { return *algorithm_; }
  const Ledger& ledger() const { return ledger_; }
  const History& history() const { return history_; }
  const Minimizer* minimizer() const {
    return minimizer_ ? &*minimizer_ : nullptr;
  }
  int64_t bytes() const {
    return blueprint_.bytes + ledger_.grown_bytes() + state_.grown_bytes();
  }

  // About the multiply-adds that Run would do.
  int64_t Work(const Play& play) const;
  // Plays every round, or fails and changes nothing.
  absl::Status Run(const Play& play);

  // The presences that apply to a round: `given`, which may be null, with the
  // retired at 0. Empty when everyone is awake, and unset when nobody is. Like
  // Decision, it may lie in scratch memory until the thread's next call.
  std::optional<ConstSpan> Presence(const Row* given) const;
  // What is played with these presences.
  ConstSpan Decision(ConstSpan presence) const;
  // What is played with everyone awake who has not retired.
  ConstSpan Decision() const { return Decision(*Presence(nullptr)); }

  // Whether rounds with sparse rows can cost O(nonzeros).
  bool sparse() const { return algorithm_->traits().sparse && !minimizer_; }

  void Report(v1::Regret& regret) const;
  std::optional<double> GuaranteeAgainst(ConstSpan comparator) const;

  // Takes over from the same learner before its last experts joined.
  void Succeed(const Game& smaller);
  void Retire(int expert) { ledger_.experts()->Retire(expert); }

  void Save(stored::v1::LearnerState& out) const;
  absl::Status Load(const stored::v1::LearnerState& in);

 private:
  // Where a round is played.
  struct Position {
    ConstSpan played;
    ConstSpan presence;
  };

  absl::Status Locate(const Play& play, int t, Position& position) const;
  // Gives `loss` its weight and its terms, but leaves the terms out of its
  // gradient, and records it.
  absl::Status Charge(const Play& play, int t, const Position& position,
                      Evaluation& loss);
  // Plays the rounds that `feedback` names, fills in the rest, and learns.
  absl::Status Step(const Play& play, Feedback& feedback);
  void Learn(const Play& play, ConstSpan played, Feedback& feedback);
  void RecordHistory();
  std::optional<double> Scaled(std::optional<double> bound) const;

  Blueprint blueprint_;
  Vector initial_;
  State state_;
  Ledger ledger_;
  std::unique_ptr<Algorithm> algorithm_;
  std::optional<Minimizer> minimizer_;
  History history_;

  // What the algorithm's theorem needs to know about how it was fed.
  int64_t rows_per_update_ = 0;  // of the first update
  bool uneven_ = false;          // some update had another number
  bool delayed_ = false;
  double delay_cost_ = 0;  // sum <g, played - the decision at the update>
};

}  // namespace oco::learning
