#include "server/learning/regret/ledger.h"

#include <algorithm>
#include <cmath>

#include "server/learning/domains/simplices.h"

namespace oco::learning {
namespace {

void TrackFold(const State::Scope& state, int dimension, Fold& fold) {
  state.Track("constant", fold.constant);
  state.Track("l1", fold.l1);
  state.Track("l2", fold.l2);
  state.TrackLazyCoordinates("linear", fold.linear, dimension);
  state.TrackLazyCoordinates("entropy", fold.entropy, dimension);
  state.TrackMatrix("hessian", fold.hessian, dimension);
  state.TrackMatrix("root", fold.root, dimension + 1);
  state.TrackLazyCoordinates("linear_error", fold.linear_error, dimension);
}

}  // namespace

Ledger::Ledger(const Domain& domain, ConstSpan initial,
               const State::Scope& state)
    : domain_(domain),
      initial_(initial),
      initial_or_origin_(kernels::L1Norm(initial) == 0 ? ConstSpan() : initial),
      sums_to_one_(IsOneSimplex(domain)),
      bound_(domain, state.Within("bound")) {
  const int dimension = domain.dimension();
  if (IsPlainSimplex(domain)) {
    experts_.emplace(dimension, state.Within("experts"));
  }
  if (sums_to_one_) portfolio_.emplace(dimension, state.Within("portfolio"));
  state.Track("rounds", totals_.rounds);
  state.Track("ignored_rounds", ignored_rounds_);
  state.Track("loss", totals_.loss);
  state.Track("initial_loss", initial_loss_);
  state.Track("nonlinear", nonlinear_);
  state.Track("oracle", oracle_);
  state.Track("non_convex", non_convex_);
  state.Track("retained", retained_);
  state.Track("slept", slept_);
  TrackFold(state.Within("fold"), dimension, fold_);
  TrackFold(state.Within("older_fold"), dimension, older_fold_);
  state.Track("folded_rounds", folded_rounds_);
  state.Track("fold.rank", fold_.rows.rank);
  state.TrackMatrix("fold.null_space", fold_.rows.null_space, dimension);
}

void Ledger::Count(const LossBatch& losses, int t, ConstSpan played,
                   ConstSpan awake, double cost) {
  if (is_portfolio()) portfolio_->Record(losses, t, played, awake);
  ++totals_.rounds;
  totals_.loss += cost;
  if (experts_) experts_->Record(losses, t, awake, cost);
}

void Ledger::Ignore(const LossBatch& losses, int t, ConstSpan played,
                    ConstSpan awake) {
  Count(losses, t, played, awake, 0);
  ++ignored_rounds_;
  ++folded_rounds_;
}

void Ledger::Record(const LossBatch& losses, int t, ConstSpan played,
                    ConstSpan awake, double cost) {
  Count(losses, t, played, awake, cost);

  slept_ |= !awake.empty();
  // While every loss was linear, the bound's slope stood in for the fold. The
  // first loss of another kind starts the fold from that slope.
  if (exact() && !losses.linear() && totals_.rounds > 1) {
    Row::Dense(bound_.slope())
        .CopyTo(1, Materialize(fold_.linear, initial_.size()));
  }
  nonlinear_ |= !losses.linear();
  oracle_ |= losses.traits().tangent_only;
  non_convex_ |= !losses.traits().convex;
  if (!has_interval()) return;

  // The lower end compares the learner with the best expert, or without experts
  // with the initial point. A linear loss is 0 at the origin.
  if (!experts_ && !(losses.linear() && initial_or_origin_.empty())) {
    initial_loss_ += losses.Value(t, initial_or_origin_);
  }
  if (!exact()) AddToFold(losses, t, played);
}

void Ledger::RecordRun(const PredictionRun& run) {
  OCO_DCHECK(nonlinear_ && !is_portfolio());
  for (int t = run.first; t < run.end; ++t) {
    ++totals_.rounds;
    totals_.loss += run.costs[t];
    if (experts_) experts_->Record(run.losses, t, {}, run.costs[t]);
    if (!has_interval()) continue;
    if (!experts_) initial_loss_ += run.family.Value(t, initial_or_origin_);
    AddToFold(run.losses, t, {});
    if (!bound_.needs_tangents()) continue;
    bound_.Add({.gradient = {run.family.features(t), run.slopes[t]},
                .played_cost = run.slopes[t] * run.predictions[t]});
  }
}

void Ledger::AddToFold(const LossBatch& losses, int t, ConstSpan played) {
  const double weight = losses.weight(t);
  ++folded_rounds_;
  fold_.l1 += weight * losses.terms().l1;
  fold_.l2 += weight * losses.terms().l2;
  if (losses.traits().folds) {
    losses.family().FoldInto(
        t, {weight, played, initial_, sums_to_one_, domain_.bounded()}, fold_);
  } else {
    retained_ = true;
  }
  if (totals_.rounds % kFoldBlock == 0 && sums_in_blocks()) {
    older_fold_.AddSums(fold_, domain_.dimension(), domain_.bounded());
    fold_.ClearSums();
  }
}

void Ledger::Admit(int first) {
  experts_->Admit(first, totals_);
  slept_ = true;
}

void Ledger::Report(v1::Regret& regret) const {
  regret.set_rounds(totals_.rounds);
  regret.set_cumulative_loss(totals_.loss);
  if (is_portfolio()) portfolio_->Report(regret);
  if (!has_interval()) return;

  const std::optional<double> upper = bound_.Upper();
  if (upper) regret.set_upper(*upper);
  if (exact()) return regret.set_lower(*upper);
  const double rival =
      experts_ ? kernels::MinMax(experts_->losses()).min : initial_loss_;
  if (oracle_ || !std::isfinite(rival)) return;
  regret.set_lower(totals_.loss - rival);
  // Where the two ends meet, rounding could otherwise cross them.
  if (upper) regret.set_upper(std::max(*upper, regret.lower()));
}

void Ledger::Describe(HindsightView& view) const {
  if (!has_interval()) {
    view.no_interval_reason =
        non_convex_
            ? "an oracle was declared non-convex, so no regret can be proved"
            : "experts have slept, joined or retired, so the best fixed mix is "
              "no convex problem; see each expert's regret over its own rounds";
    return;
  }
  view.fold = fold_;
  view.fold.AddSums(older_fold_, domain_.dimension(), domain_.bounded());
  if (!domain_.bounded() && folded_rounds_ < totals_.rounds) {
    view.fold.AssumeNothingExact(domain_.dimension());
  }
  if (exact()) {
    view.fold.linear.assign(bound_.slope().begin(), bound_.slope().end());
  }
  view.oracle = oracle_;
  view.retained = retained_;
  if (!view.report.regret().has_lower()) return;

  Vector witness(initial_.begin(), initial_.end());
  if (exact()) {
    domain_.ArgMinLinear(bound_.slope(), witness);
  } else if (experts_) {
    const ConstSpan losses = experts_->losses();
    std::fill(witness.begin(), witness.end(), 0);
    witness[std::min_element(losses.begin(), losses.end()) - losses.begin()] =
        1;
  }
  Append(witness, view.report.mutable_best_decision());
}

int64_t Ledger::grown_bytes() const {
  return fold_.bytes() + older_fold_.bytes() + bound_.grown_bytes();
}

}  // namespace oco::learning
