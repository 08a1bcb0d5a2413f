// The mathematical state of one learner: its algorithm and its records.
#pragma once

#include <memory>
#include <optional>

#include "absl/status/statusor.h"
#include "oco/stored/v1/learner_state.pb.h"
#include "server/learning/game/round_loop.h"
#include "server/learning/game/spec.h"
#include "server/learning/regret/history.h"
#include "server/learning/state/state.h"

namespace oco::learning {

// It takes only checked input, and owns every number that learning changes.
class Game {
 public:
  Game(CheckedSpec checked, int rules);
  Game(const Game&) = delete;
  Game& operator=(const Game&) = delete;

  const v1::LearnerSpec& spec() const { return checked_.spec; }
  const std::shared_ptr<const Domain>& domain() const {
    return checked_.domain;
  }
  int dimension() const { return checked_.domain->dimension(); }
  // The features: a learner with classes has a block of this many weights for
  // each.
  int columns() const { return dimension() / BlocksOf(spec()); }
  DecisionSpace space() const { return {*domain(), spec().classes_size()}; }
  int rules() const { return state_.rules(); }
  ConstSpan initial() const { return initial_; }
  const Algorithm& algorithm() const { return *algorithm_; }
  const Ledger& ledger() const { return ledger_; }
  const History& history() const { return history_; }
  const Minimizer* minimizer() const {
    return minimizer_ ? &*minimizer_ : nullptr;
  }
  int64_t bytes() const {
    return checked_.bytes + ledger_.grown_bytes() + state_.grown_bytes();
  }

  void Prefetch() const;

  // About the multiply-adds that Run would do.
  int64_t Work(const RoundRequest& request) const;
  // Plays every round, or fails and changes nothing.
  absl::Status Run(const RoundRequest& request);

  PlayedDecision Decision() const { return {*algorithm_, ledger_.experts()}; }

  // Whether rounds with sparse rows can cost O(nonzeros).
  bool sparse() const { return algorithm_->traits().sparse && !minimizer_; }

  void Report(v1::Regret& regret) const;
  std::optional<double> GuaranteeAgainst(ConstSpan comparator) const;
  // Why the algorithm's theorem, if it has one, gives no guarantee; or null.
  const char* WhyNoGuarantee() const;

  // Takes the state of the same learner from before its last experts joined, or
  // its last columns were added.
  void CopyFrom(const Game& smaller);
  void Retire(int expert) { ledger_.experts()->Retire(expert); }

  void Save(stored::v1::LearnerState& out) const;
  absl::Status Load(const stored::v1::LearnerState& in);

 private:
  State::Columns ColumnsChanged(const LossBatch& losses,
                                std::vector<uint32_t>& memory) const;
  void RecordHistory(History::Appender& history) const;
  template <typename Theorem>
  std::optional<double> Corrected(const Theorem& theorem) const;

  CheckedSpec checked_;
  Vector initial_;
  State state_;
  Ledger ledger_;
  std::unique_ptr<Algorithm> algorithm_;
  GuaranteeCorrection correction_;
  std::optional<Minimizer> minimizer_;
  History history_;
};

}  // namespace oco::learning
