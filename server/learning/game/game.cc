// Building, reporting and storing a game. Its rounds are in game_rounds.cc.
#include "server/learning/game/game.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/status_macros.h"
#include "server/learning/algorithms/factory.h"
#include "server/learning/base/scratch.h"
#include "server/learning/checks/fields.h"
#include "server/learning/kernels/large_array.h"

namespace oco::learning {
namespace {

Vector InitialPoint(const Blueprint& blueprint) {
  const ConstSpan given = View(blueprint.spec.initial());
  Vector point = LargeArray(blueprint.domain->dimension());
  std::copy(given.begin(), given.end(), point.begin());
  blueprint.domain->Project(point);
  // A point that was feasible keeps the digits that the caller gave it.
  const bool kept =
      !given.empty() &&
      kernels::SquaredDistance(given, point) <=
          1e-30 * kernels::SquaredNorm(given) &&
      blueprint.domain->kind() != Domain::Kind::kBox &&
      (!blueprint.domain->Nonnegative() || kernels::MinMax(given).min >= 0);
  if (kept) std::copy(given.begin(), given.end(), point.begin());
  return point;
}

}  // namespace

Game::Game(Blueprint blueprint, int rules)
    : blueprint_(std::move(blueprint)),
      initial_(InitialPoint(blueprint_)),
      state_(rules),
      ledger_(*domain(), initial_, state_.Within("ledger")),
      algorithm_(
          MakeAlgorithm(spec().algorithm(),
                        {*domain(), initial_, state_.Within("algorithm")})),
      history_(dimension()) {
  if (spec().has_minimizer()) {
    minimizer_.emplace(spec().minimizer(), Setting{*domain(), initial_,
                                                   state_.Within("minimizer")});
  }
  const State::Scope state = state_.Within("game");
  state.Track("rows_per_update", rows_per_update_);
  state.Track("uneven", uneven_);
  state.Track("delayed", delayed_);
  state.Track("delay_cost", delay_cost_);

  history_.Begin(0);
  RecordHistory();
  history_.Commit();
}

std::optional<ConstSpan> Game::Presence(const Row* given) const {
  const ExpertLedger* experts = ledger_.experts();
  const bool retirements = experts != nullptr && experts->any_retired();
  if (given == nullptr && !retirements) return ConstSpan();

  const Span presence = Scratch<struct RoundPresence>(dimension());
  if (given != nullptr) {
    given->CopyTo(1, presence);
  } else {
    std::fill(presence.begin(), presence.end(), 1);
  }
  for (int i = 0; retirements && i < dimension(); ++i) {
    if (experts->retired(i)) presence[i] = 0;
  }
  const auto [least, most] = kernels::MinMax(presence);
  if (most == 0) return std::nullopt;
  return least == 1 ? ConstSpan() : presence;
}

ConstSpan Game::Decision(ConstSpan presence) const {
  if (presence.empty()) return algorithm_->decision();
  const Span weights = Scratch<struct RoundDecision>(dimension());
  algorithm_->Weigh(presence, weights);
  return weights;
}

void Game::RecordHistory() {
  v1::Regret regret;
  Report(regret);
  history_.Add(regret, Decision());
}

void Game::Report(v1::Regret& regret) const {
  ledger_.Report(regret);
  const std::optional<double> guarantee =
      ledger_.rounds() > 0 ? Scaled(algorithm_->Guarantee()) : std::nullopt;
  if (guarantee) regret.set_guarantee(*guarantee);
}

std::optional<double> Game::GuaranteeAgainst(ConstSpan comparator) const {
  if (ledger_.rounds() == 0) return std::nullopt;
  return Scaled(algorithm_->GuaranteeAgainst(comparator));
}

// The theorem speaks of updates on mean subgradients at the algorithm's own
// decisions. This turns it into a bound on the rounds as they were played.
std::optional<double> Game::Scaled(std::optional<double> bound) const {
  if (!ledger_.has_interval()) return std::nullopt;
  if (domain()->diameter() == 0) return 0;
  const Algorithm::Bounds bounds = algorithm_->traits().bounds;
  if (!bound || uneven_ ||
      (delayed_ && bounds == Algorithm::Bounds::kPromptRegret)) {
    return std::nullopt;
  }
  if (bounds == Algorithm::Bounds::kOwnDecisions) *bound += delay_cost_;
  *bound *= static_cast<double>(rows_per_update_);
  return std::isfinite(*bound) ? bound : std::nullopt;
}

void Game::Succeed(const Game& smaller) {
  if (smaller.ledger_.rounds() == 0) {
    // Nobody has missed anything, so they all start level.
    for (int i = 0; i < smaller.dimension(); ++i) {
      if (smaller.ledger_.experts()->retired(i)) Retire(i);
    }
    return;
  }
  state_.Extend(smaller.state_);
  ledger_.Admit(smaller.dimension());
  algorithm_->Admit(smaller.dimension());
  History::Points points;
  smaller.history_.Write(/*omit_weights=*/false, points);
  history_.Read(points).IgnoreError();  // they were just written
}

void Game::Save(stored::v1::LearnerState& out) const {
  *out.mutable_spec() = spec();
  state_.Save(out);
  history_.Write(/*omit_weights=*/false, *out.mutable_history());
}

absl::Status Game::Load(const stored::v1::LearnerState& in) {
  OCO_RETURN_IF_ERROR(state_.Load(in));
  if (!algorithm_->Consistent()) {
    return Invalid("the algorithm's stored variables do not fit each other");
  }
  if (!Presence(nullptr)) return Invalid("every stored expert has retired");
  if (FindOutlier(algorithm_->decision(), 1e150) >= 0 ||
      ((domain()->bounded() || domain()->kind() == Domain::Kind::kBox) &&
       !domain()->unconstrained() &&
       !domain()->Contains(algorithm_->decision()))) {
    return Invalid("the stored decision lies outside the domain");
  }
  return history_.Read(in.history());
}

}  // namespace oco::learning
