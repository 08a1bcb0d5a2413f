// The rounds of a game.
#include <algorithm>
#include <cmath>

#include "common/status_macros.h"
#include "server/learning/base/scratch.h"
#include "server/learning/checks/fields.h"
#include "server/learning/game/game.h"
#include "server/learning/losses/gradient_sum.h"

namespace oco::learning {
namespace {

constexpr double kLargestScale = kLargestGradient / kLargestInput;

// One row stands for all.
Row RowFor(const v1::Rows& rows, int t) {
  const RowsView view(rows);
  return view[view.size() == 1 ? 0 : t];
}

// A sparse row is spread over its own columns only, which are all that the
// ticket's features read.
ConstSpan HeldWeights(const stored::v1::HeldDecision& held, int t,
                      int dimension) {
  const Row row = RowFor(held.weights(), t);
  if (!row.sparse) return row.span();
  const Span weights = Scratch<struct SpreadWeights>(dimension);
  row.ForEach([&](int i, double weight) { weights[i] = weight; });
  return weights;
}

// A sleeper is charged the learner's own cost, and a dozer part of it.
Gradient CompleteForSleepers(const Gradient& gradient, double played_cost,
                             ConstSpan presence) {
  const Span completed = Scratch<struct CompletedGradient>(presence.size());
  gradient.direction.CopyTo(gradient.scale, completed);
  for (size_t i = 0; i < presence.size(); ++i) {
    completed[i] = presence[i] * completed[i] + (1 - presence[i]) * played_cost;
  }
  return {Row::Dense(completed)};
}

// The gradient as `dimension` values with scale 1, in the tag's scratch memory.
template <typename Tag>
Span WrittenOut(const Gradient& gradient, int dimension) {
  const Span values = Scratch<Tag>(dimension);
  gradient.direction.CopyTo(gradient.scale, values);
  return values;
}

void Transcribe(const Play& play, int t, ConstSpan played,
                const Evaluation& loss) {
  if (play.weights != nullptr) Append(played, play.weights);
  if (play.costs == nullptr) return;
  play.costs->Add(loss.value);
  if (play.losses.as<PredictionFamily>() != nullptr) {
    play.predictions->Add(loss.inner);
  } else if (const auto* family = play.losses.as<LeastSquaresFamily>()) {
    for (int k = 0; k < family->outputs(); ++k) {
      play.predictions->Add(family->Predict(t, k, played));
    }
  }
}

}  // namespace

int64_t Game::Work(const Play& play) const {
  // What a round costs however small it is.
  constexpr int64_t kOverhead = 16;
  const LossBatch& losses = play.losses;
  const int64_t rounds = losses.rounds();
  const int64_t own = losses.family().work() +
                      (kOverhead + algorithm_->extra_row_work()) * rounds;
  if (sparse() && losses.sparse()) return own;
  const auto* pieces = losses.as<MaxAffineFamily>();
  const int64_t passes = pieces != nullptr ? pieces->pieces() : 1;
  // Ridge takes in every row, however they are grouped.
  const int64_t updates =
      play.simultaneous && !spec().algorithm().has_ridge() ? 1 : rounds;
  return own + rounds * passes * dimension() + updates * blueprint_.update_work;
}

absl::Status Game::Run(const Play& play) {
  const LossBatch& losses = play.losses;
  const int rounds = losses.rounds();
  State::Columns columns;
  if (sparse() && losses.sparse() && !ledger_.sums_in_blocks()) {
    columns = losses.family().support()->columns();
  }
  std::vector<uint32_t> coupled;
  if (columns && rounds > 1) algorithm_->AddCoupledCoordinates(coupled);
  if (!coupled.empty()) {
    coupled.insert(coupled.end(), columns->begin(), columns->end());
    columns = coupled;
  }
  // A round can fail only before it changes anything, so a lone one needs no
  // checkpoint.
  if (rounds > 1) state_.Checkpoint(columns);
  history_.Begin(ledger_.rounds() + rounds);
  if (play.costs != nullptr) {
    play.costs->Reserve(rounds);
    if (losses.as<PredictionFamily>() != nullptr) {
      play.predictions->Reserve(rounds);
    }
  }

  const int count = play.simultaneous ? rounds : 1;
  Feedback feedback = {.losses = &losses, .count = count};
  for (; feedback.first < rounds; feedback.first += count) {
    if (absl::Status status = Step(play, feedback); !status.ok()) {
      if (rounds > 1) state_.Rollback(columns);
      return status;
    }
    if (history_.Wants(ledger_.rounds() - count, ledger_.rounds())) {
      RecordHistory();
    }
  }
  history_.Commit();
  return absl::OkStatus();
}

absl::Status Game::Locate(const Play& play, int t, Position& position) const {
  const v1::Losses& losses = play.losses.message();
  if (play.held != nullptr) {
    position.played = HeldWeights(*play.held, t, dimension());
    if (play.held->has_awake()) {
      position.presence = RowFor(play.held->awake(), t).span();
    }
  } else if (ledger_.experts() == nullptr) {
    position.played = algorithm_->decision();
  } else {
    const Row awake = losses.has_awake() ? RowFor(losses.awake(), t) : Row();
    const std::optional<ConstSpan> presence =
        Presence(losses.has_awake() ? &awake : nullptr);
    if (!presence) {
      return Invalid("losses.awake: in row ", t, " nobody is awake");
    }
    position = {Decision(*presence), *presence};
  }
  if (position.presence.empty() || !play.losses.terms().any()) {
    return absl::OkStatus();
  }
  return Invalid("losses: l1 and l2 terms need every expert awake");
}

absl::Status Game::Charge(const Play& play, int t, const Position& position,
                          Evaluation& loss) {
  const LossBatch& losses = play.losses;
  if (loss.fault != nullptr) {
    return Invalid("losses: in row ", t, ", ", loss.fault);
  }
  const double weight = losses.weight(t);
  loss.value = weight * (loss.value + losses.terms().At(position.played));
  loss.curvature = weight * (loss.curvature + losses.terms().l2);
  loss.gradient.scale *= weight;
  // A direction that is a row of the request was checked with the request.
  if (!(std::abs(loss.value) <= kLargestGradient &&
        std::abs(loss.gradient.scale) <= kLargestScale) ||
      (losses.family().support() == nullptr &&
       !loss.gradient.direction.sparse &&
       !kernels::AllWithin(loss.gradient.direction.span(), kLargestScale))) {
    return Invalid("losses: in row ", t, ", the loss (", loss.value,
                   ") or its subgradient is too large to learn from. Scale the "
                   "data down, or use a smaller step");
  }
  ledger_.Charge(losses, t, position.played, position.presence, loss.value);
  Transcribe(play, t, position.played, loss);
  return absl::OkStatus();
}

absl::Status Game::Step(const Play& play, Feedback& feedback) {
  const int count = feedback.count;
  feedback.played_cost = feedback.value = feedback.curvature = feedback.weight =
      0;
  GradientSum* sum =
      count == 1
          ? nullptr
          : &GradientSum::Begin(dimension(), sparse() && play.losses.sparse());
  Position position;
  for (int t = feedback.first; t < feedback.first + count; ++t) {
    OCO_RETURN_IF_ERROR(Locate(play, t, position));
    Evaluation loss = play.losses.family().Evaluate(t, position.played);
    OCO_RETURN_IF_ERROR(Charge(play, t, position, loss));
    const double played_cost = loss.gradient.scale * loss.inner;
    feedback.gradient = position.presence.empty()
                            ? loss.gradient
                            : CompleteForSleepers(loss.gradient, played_cost,
                                                  position.presence);
    feedback.played_cost += played_cost;
    feedback.value += loss.value;
    feedback.curvature += loss.curvature;
    feedback.weight += play.losses.weight(t);
    if (sum != nullptr) sum->Add(feedback.gradient);
  }
  if (sum != nullptr) {
    // One factor for all, so that a sleeper's entry still equals the cost.
    const double share = 1.0 / count;
    feedback.gradient = {sum->Total(), share};
    feedback.played_cost *= share;
    feedback.value *= share;
    feedback.curvature *= share;
    feedback.weight *= share;
  }
  Learn(play, position.played, feedback);
  return absl::OkStatus();
}

void Game::Learn(const Play& play, ConstSpan played, Feedback& feedback) {
  const Algorithm::Traits& traits = algorithm_->traits();
  Gradient whole = feedback.gradient;
  if (play.losses.terms().any()) {
    const Terms terms = play.losses.terms().Times(feedback.weight);
    const Span values = WrittenOut<struct WholeGradient>(whole, dimension());
    terms.AddGradient(played, values);
    whole = {Row::Dense(values)};
    feedback.played_cost = kernels::Dot(values, played);
    if (traits.proximal) {
      feedback.terms = terms;
    } else {
      feedback.gradient = whole;
    }
  }
  if (!traits.sparse &&
      (feedback.gradient.direction.sparse || feedback.gradient.scale != 1)) {
    feedback.gradient = {Row::Dense(
        WrittenOut<struct DenseGradient>(feedback.gradient, dimension()))};
  }

  const double count = feedback.count;
  ledger_.AddTangent({.gradient = {whole.direction, count * whole.scale},
                      .played_cost = count * feedback.played_cost,
                      .curvature = count * feedback.curvature,
                      .played = played});
  if (rows_per_update_ == 0) rows_per_update_ = feedback.count;
  uneven_ |= rows_per_update_ != feedback.count;
  if (play.held != nullptr) {
    feedback.memo = View(play.held->memo());
    const int64_t missed =
        ledger_.rounds() + 1 - feedback.count - play.held->ticket().round();
    feedback.delay = std::max(static_cast<double>(missed), 0.0) / count;
  }
  feedback.played = played;
  if (feedback.delay > 0) {
    delayed_ = true;
    delay_cost_ += feedback.played_cost -
                   whole.scale * whole.direction.Dot(algorithm_->decision());
  }

  if (minimizer_) minimizer_->Observe(played, feedback, whole);
  algorithm_->Update(feedback);
  if (minimizer_) {
    v1::Regret regret;
    ledger_.Report(regret);
    minimizer_->Conclude(feedback, algorithm_->step(), regret,
                         ledger_.has_interval());
  }
}

}  // namespace oco::learning
