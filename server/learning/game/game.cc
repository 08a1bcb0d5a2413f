#include "server/learning/game/game.h"

#include <algorithm>
#include <utility>

#include "common/debug_check.h"
#include "common/prefetch.h"
#include "common/status_macros.h"
#include "server/learning/algorithms/catalogue.h"
#include "server/learning/base/scratch.h"
#include "server/learning/checks/fields.h"
#include "server/learning/kernels/large_array.h"

namespace oco::learning {
namespace {

Vector InitialPoint(const CheckedSpec& checked) {
  const ConstSpan given = View(checked.spec.initial());
  Vector point = LargeArray(checked.domain->dimension());
  std::copy(given.begin(), given.end(), point.begin());
  checked.domain->Project(point);
  // If the projection moved the point by rounding alone, the caller's digits
  // are kept. A box needs no such care, since clamping is exact.
  const bool kept =
      !given.empty() &&
      kernels::SquaredDistance(given, point) <=
          1e-30 * kernels::SquaredNorm(given) &&
      checked.domain->kind() != Domain::Kind::kBox &&
      (!checked.domain->Nonnegative() || kernels::MinMax(given).min >= 0);
  if (kept) std::copy(given.begin(), given.end(), point.begin());
  return point;
}

}  // namespace

Game::Game(CheckedSpec checked, int rules)
    : checked_(std::move(checked)),
      initial_(InitialPoint(checked_)),
      state_(rules),
      ledger_(*domain(), initial_, state_.Within("ledger")),
      algorithm_(
          MakeAlgorithm(spec().algorithm(),
                        {*domain(), initial_, state_.Within("algorithm")})),
      correction_(*domain(), *algorithm_, state_.Within("game")),
      history_(checked_.history) {
  if (spec().has_minimizer()) {
    minimizer_.emplace(spec().minimizer(), Context{*domain(), initial_,
                                                   state_.Within("minimizer")});
  }
  History::Appender history(history_, 0);
  RecordHistory(history);
  history.Commit();
}

void Game::Prefetch() const {
  PrefetchObject(*this);
  PrefetchObject(*domain());
  PrefetchObject(*algorithm_);
  oco::Prefetch(initial());
  state_.Prefetch();
}

int64_t Game::Work(const RoundRequest& request) const {
  // What a round costs however small it is.
  constexpr int64_t kOverhead = 16;
  const Family::Traits& losses = request.losses.traits();
  const int64_t rounds = losses.rounds;
  const int64_t own =
      losses.work + (kOverhead + algorithm_->extra_row_work()) * rounds;
  if (sparse() && request.losses.sparse()) return own;
  const int64_t updates =
      request.simultaneous && !checked_.updates_per_row ? 1 : rounds;
  return own + rounds * losses.passes * dimension() +
         updates * checked_.update_work;
}

// The result may lie in `memory`.
State::Columns Game::ColumnsChanged(const LossBatch& losses,
                                    std::vector<uint32_t>& memory) const {
  if (!sparse() || !losses.sparse() || ledger_.sums_in_blocks())
    return std::nullopt;
  const std::span<const uint32_t> read = losses.traits().support->columns();
  if (read.size() >= columns()) return std::nullopt;  // copying all is cheaper
  memory.clear();
  algorithm_->AddCoupledCoordinates(memory);
  if (memory.empty() && columns() == dimension()) return read;
  for (int start = 0; start < dimension(); start += columns()) {
    for (const uint32_t column : read) memory.push_back(start + column);
  }
  return memory;
}

absl::Status Game::Run(const RoundRequest& request) {
  const LossBatch& losses = request.losses;
  if (losses.message().prediction().fee() > 0 && !ledger_.is_portfolio()) {
    return absl::FailedPreconditionError(
        "losses.prediction.fee: this learner's holdings are unknown, since it "
        "has had other losses or was stored by release 1. Create a new one");
  }
  const int rounds = losses.rounds();
  // A round can fail only before it changes anything, so a lone one needs no
  // checkpoint.
  Buffer<Game, uint32_t> changed;
  std::optional<State::Checkpoint> checkpoint;
  if (rounds > 1)
    checkpoint.emplace(state_, ColumnsChanged(losses, changed.vector()));
  History::Appender history(history_, ledger_.rounds() + rounds);
  RoundLoop loop(
      {ledger_, *algorithm_, correction_, minimizer_ ? &*minimizer_ : nullptr},
      request, rules(), sparse() && losses.sparse());

  for (int first = 0, end = 0; first < rounds; first = end) {
    const int64_t before = ledger_.rounds();
    end = request.simultaneous
              ? rounds
              : first + static_cast<int>(std::min<int64_t>(
                            history.RoundsToNextPoint(before), rounds - first));
    if (absl::Status status = loop.Play(first, end); !status.ok()) {
      if (checkpoint) checkpoint->Rollback();
      return status;
    }
    if (history.Wants(before, ledger_.rounds())) RecordHistory(history);
  }
  history.Commit();
  return absl::OkStatus();
}

void Game::RecordHistory(History::Appender& history) const {
  v1::Regret regret;
  Report(regret);
  history.Add(regret, Decision().weights());
}

// An algorithm is asked for its theorem only after an update.
template <typename Theorem>
std::optional<double> Game::Corrected(const Theorem& theorem) const {
  if (ledger_.rounds() == 0 || !ledger_.has_interval()) return std::nullopt;
  if (correction_.any_update()) return correction_.Apply(theorem());
  // Every round so far had weight 0.
  return domain()->bounded() ? std::optional(0.0) : std::nullopt;
}

void Game::Report(v1::Regret& regret) const {
  ledger_.Report(regret);
  const std::optional<double> guarantee =
      Corrected([&] { return algorithm_->Guarantee(); });
  if (guarantee) regret.set_guarantee(*guarantee);
}

std::optional<double> Game::GuaranteeAgainst(ConstSpan comparator) const {
  return Corrected([&] { return algorithm_->GuaranteeAgainst(comparator); });
}

const char* Game::WhyNoGuarantee() const {
  const char* reason = correction_.WhyUnset();
  return reason != nullptr && algorithm_->GuaranteeAgainst(initial_) ? reason
                                                                     : nullptr;
}

void Game::CopyFrom(const Game& smaller) {
  OCO_DCHECK(smaller.dimension() < dimension() && ledger_.rounds() == 0);
  const bool experts = ledger_.experts() != nullptr;
  if (smaller.ledger_.rounds() == 0) {
    // Nobody has missed anything, so they all start level.
    for (int i = 0; experts && i < smaller.dimension(); ++i) {
      if (smaller.ledger_.experts()->retired(i)) Retire(i);
    }
    return;
  }
  state_.Extend(smaller.state_, BlocksOf(spec()));
  if (experts) {
    ledger_.Admit(smaller.dimension());
    algorithm_->Admit(smaller.dimension());
  }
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
  if (!Decision().Choose(nullptr))
    return Invalid("every stored expert has retired");
  if (FindOutlier(algorithm_->decision(), 1e150) >= 0 ||
      ((domain()->bounded() || domain()->kind() == Domain::Kind::kBox) &&
       !domain()->unconstrained() &&
       !domain()->Contains(algorithm_->decision()))) {
    return Invalid("the stored decision lies outside the domain");
  }
  return history_.Read(in.history());
}

}  // namespace oco::learning
