#include "server/learning/game/round_loop.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "common/debug_check.h"
#include "common/status_macros.h"
#include "server/learning/checks/fields.h"
#include "server/learning/game/gradient_sum.h"

namespace oco::learning {
namespace {

// Row t, or the only row if there is just one.
Row RowFor(const v1::Rows& rows, int t) {
  const RowsView view(rows);
  return view[view.size() == 1 ? 0 : t];
}

// Writes the gradient to `values`, with its zeros and with scale 1.
Span WriteOut(const Gradient& gradient, Span values) {
  gradient.direction.CopyTo(gradient.scale, values);
  return values;
}

// The regret interval takes Evaluation::inner on trust.
[[maybe_unused]] bool HasTrueInner(const Evaluation& loss, ConstSpan w) {
  double size = 0;
  loss.gradient.direction.ForEach(
      [&](int i, double value) { size += std::abs(value * w[i]); });
  return !(std::abs(loss.inner - loss.gradient.direction.Dot(w)) > 1e-9 * size);
}

}  // namespace

RoundLoop::RoundLoop(Parts parts, const RoundRequest& request, int rules,
                     bool sparse)
    : parts_(parts),
      request_(request),
      losses_(request.losses),
      dimension_(static_cast<int>(parts.algorithm.decision().size())),
      ignores_weight_zero_(rules >= 2 && !losses_.message().weights().empty()),
      sparse_(sparse),
      current_(parts.algorithm, parts.ledger.experts()),
      feedback_{.losses = &losses_} {
  OCO_DCHECK(request.held == nullptr || request.simultaneous);
  if (request.held != nullptr) feedback_.memo = View(request.held->memo());
}

std::optional<PredictionRun> RoundLoop::AsRun() {
  const auto* family = losses_.as<PredictionFamily>();
  const v1::Losses& message = losses_.message();
  if (family == nullptr || request_.simultaneous || !request_.weights.empty() ||
      message.has_awake() || !message.weights().empty() ||
      losses_.terms().any() || !presence_.empty() ||
      family->function().kind() == v1::PredictionLosses::FUNCTION_LOG_WEALTH ||
      parts_.minimizer != nullptr || !parts_.correction.row_by_row()) {
    return std::nullopt;
  }
  const size_t rows = losses_.rounds();
  const Span spare = run_results_.First(3 * rows);
  const bool replies = !request_.costs.empty();
  return PredictionRun{
      .losses = losses_,
      .family = *family,
      .predictions = replies ? request_.predictions : spare.first(rows),
      .costs = replies ? request_.costs : spare.subspan(rows, rows),
      .slopes = spare.last(rows)};
}

absl::Status RoundLoop::Play(int first, int end) {
  if (request_.simultaneous) return Step(first, end);
  // Step sets what a run takes for granted, such as the ledger's flags.
  if (first == 0) OCO_RETURN_IF_ERROR(Step(0, ++first));
  if (first == end) return absl::OkStatus();
  if (std::optional<PredictionRun> run = AsRun()) {
    run->first = first;
    run->end = end;
    run->end = first = parts_.algorithm.Play(*run);
    parts_.ledger.RecordRun(*run);
  }
  // A run stops before a row that must be refused, and Step says why.
  for (int t = first; t < end; ++t) OCO_RETURN_IF_ERROR(Step(t, t + 1));
  return absl::OkStatus();
}

absl::Status RoundLoop::ChooseDecision(int t) {
  if (const stored::v1::HeldDecision* held = request_.held) {
    const Row row = RowFor(held->weights(), t);
    played_ = row.span();
    if (row.sparse) {
      // The other coordinates keep stale values. CheckSettles has made sure
      // that the losses do not read them.
      const Span weights = held_weights_.First(dimension_);
      row.ForEach([&](int i, double weight) { weights[i] = weight; });
      played_ = weights;
    }
    if (held->has_awake()) presence_ = RowFor(held->awake(), t).span();
  } else {
    const bool given = losses_.message().has_awake();
    const Row awake = given ? RowFor(losses_.message().awake(), t) : Row();
    if (!current_.Choose(given ? &awake : nullptr)) {
      return Invalid("losses.awake: in row ", t, " nobody is awake");
    }
    played_ = current_.weights();
    presence_ = current_.presence();
  }
  if (presence_.empty() || !losses_.terms().any()) return absl::OkStatus();
  return Invalid("losses: l1 and l2 terms need every expert awake");
}

absl::Status RoundLoop::Charge(int t, Evaluation& loss) {
  OCO_RETURN_IF_ERROR(ChooseDecision(t));
  loss = losses_.family().Evaluate(t, played_);
  if (loss.fault != nullptr)
    return Invalid("losses: in row ", t, ", ", loss.fault);
  OCO_DCHECK(HasTrueInner(loss, played_));
  const double weight = losses_.weight(t);
  loss.value = weight * (loss.value + losses_.terms().At(played_));
  loss.curvature = weight * (loss.curvature + losses_.terms().l2);
  loss.gradient.scale *= weight;
  // A direction within the rows of the request was checked with the request.
  if (!IsLearnable(loss.value, loss.gradient.scale) ||
      (losses_.traits().support == nullptr && !loss.gradient.direction.sparse &&
       !kernels::AllWithin(loss.gradient.direction.span(), kLargestScale))) {
    return Invalid("losses: in row ", t, ", the loss (", loss.value,
                   ") or its subgradient is too large to learn from. Scale the "
                   "data down, or use a smaller step");
  }

  if (Ignores(t)) {
    parts_.ledger.Ignore(losses_, t, played_, presence_);
  } else {
    parts_.ledger.Record(losses_, t, played_, presence_, loss.value);
  }
  const size_t row = t;
  if (!request_.costs.empty()) request_.costs[row] = loss.value;
  if (!request_.predictions.empty()) {
    const size_t outputs = losses_.traits().outputs;
    losses_.family().WritePredictions(
        t, played_, loss, request_.predictions.subspan(row * outputs, outputs));
  }
  if (!request_.weights.empty()) {
    std::ranges::copy(played_, &request_.weights[row * dimension_]);
  }
  return absl::OkStatus();
}

absl::Status RoundLoop::SetAsideIgnoredRows() {
  for (int t = feedback_.first; t < feedback_.end; ++t) {
    if (!Ignores(t)) continue;
    Evaluation loss;
    OCO_RETURN_IF_ERROR(Charge(t, loss));
    --feedback_.count;
  }
  while (feedback_.count > 0 && Ignores(feedback_.first)) ++feedback_.first;
  while (feedback_.count > 0 && Ignores(feedback_.end - 1)) --feedback_.end;
  return absl::OkStatus();
}

// An expert with presence a is charged a * its own cost + (1 - a) * the
// learner's, so an absent one gains and loses nothing.
Gradient RoundLoop::FillInSleepers(const Gradient& gradient,
                                   double played_cost) {
  const Span costs = WriteOut(gradient, with_sleepers_.First(dimension_));
  for (int i = 0; i < dimension_; ++i) {
    costs[i] = presence_[i] * costs[i] + (1 - presence_[i]) * played_cost;
  }
  return {Row::Dense(costs)};
}

absl::Status RoundLoop::Step(int first, int end) {
  Feedback& feedback = feedback_;
  feedback.first = first;
  feedback.end = end;
  feedback.count = end - first;
  if (ignores_weight_zero_) OCO_RETURN_IF_ERROR(SetAsideIgnoredRows());
  if (feedback.count == 0) return absl::OkStatus();

  feedback.played_cost = feedback.value = feedback.curvature = feedback.weight =
      0;
  std::optional<GradientSum> sum;
  if (feedback.count > 1) sum.emplace(dimension_, sparse_);
  for (int t = feedback.first; t < feedback.end; ++t) {
    if (Ignores(t)) continue;
    Evaluation loss;
    OCO_RETURN_IF_ERROR(Charge(t, loss));
    const double played_cost = loss.gradient.scale * loss.inner;
    feedback.gradient = presence_.empty()
                            ? loss.gradient
                            : FillInSleepers(loss.gradient, played_cost);
    feedback.played_cost += played_cost;
    feedback.value += loss.value;
    feedback.curvature += loss.curvature;
    feedback.weight += losses_.weight(t);
    if (sum) sum->Add(feedback.gradient);
  }
  if (sum) {
    // One factor for all, so that a sleeper's entry still equals the cost.
    const double share = 1.0 / feedback.count;
    feedback.gradient = {sum->Total(), share};
    feedback.played_cost *= share;
    feedback.value *= share;
    feedback.curvature *= share;
    feedback.weight *= share;
  }
  Learn();
  return absl::OkStatus();
}

// The rounds learnt from between the hold and this request, over its own
// rounds.
double RoundLoop::Delay() const {
  const stored::v1::HeldDecision& held = *request_.held;
  const int64_t then = held.ticket().round() - 1 - held.ignored_rounds();
  const int64_t now =
      parts_.ledger.rounds() - parts_.ledger.ignored_rounds() - feedback_.count;
  return std::max(static_cast<double>(now - then), 0.0) / feedback_.count;
}

void RoundLoop::Learn() {
  Feedback& feedback = feedback_;
  const Algorithm::Traits& traits = parts_.algorithm.traits();
  feedback.played = played_;
  if (request_.held != nullptr) feedback.delay = Delay();

  // The ledger needs a subgradient of the whole loss, L1 and L2 terms included.
  // So does the algorithm, unless it takes the terms by their proximal map.
  Gradient whole = feedback.gradient;
  if (losses_.terms().any()) {
    const Terms terms = losses_.terms().Times(feedback.weight);
    const Span values = WriteOut(whole, with_terms_.First(dimension_));
    terms.AddGradient(played_, values);
    whole = feedback.with_terms = {Row::Dense(values)};
    feedback.played_cost = kernels::Dot(values, played_);
    if (traits.proximal) {
      feedback.terms = terms;
    } else {
      feedback.gradient = whole;
    }
  }
  // The ledger sums over rows, where the feedback is their mean.
  const double count = feedback.count;
  parts_.ledger.AddTangent({.gradient = {whole.direction, count * whole.scale},
                            .played_cost = count * feedback.played_cost,
                            .curvature = count * feedback.curvature,
                            .played = played_});

  if (!traits.sparse &&
      (feedback.gradient.direction.sparse || feedback.gradient.scale != 1)) {
    feedback.gradient = {
        Row::Dense(WriteOut(feedback.gradient, dense_.First(dimension_)))};
  }
  parts_.correction.Record(feedback);
  if (parts_.minimizer == nullptr) return parts_.algorithm.Update(feedback);
  parts_.minimizer->Update(feedback, parts_.algorithm, parts_.ledger);
}

}  // namespace oco::learning
