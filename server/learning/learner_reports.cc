// What reads a learner without changing it.
#include "common/status_macros.h"
#include "server/learning/checks/fields.h"
#include "server/learning/game/game.h"
#include "server/learning/learner.h"
#include "server/learning/tickets/tickets.h"

namespace oco::learning {
namespace {

// More records of experts than this would crowd any reply.
constexpr int kMostDescribed = 100'000;

absl::Status CheckRegretRequest(const Game& game,
                                const v1::GetRegretRequest& request,
                                const Limits& limits) {
  OCO_RETURN_IF_ERROR(CheckNotNegative("tolerance", request.tolerance()));
  OCO_RETURN_IF_ERROR(CheckPositiveOrUnset("radius", request.radius()));
  OCO_RETURN_IF_ERROR(
      CheckNotNegative("max_iterations", request.max_iterations()));
  if (!request.omit_weights()) {
    const int64_t decisions = game.domain()->bounded() ? 1 : 2;
    OCO_RETURN_IF_ERROR(
        CheckLimit("the reply's size in bytes, which omit_weights would cut,",
                   decisions * game.dimension() * sizeof(double),
                   limits.max_reply_bytes, "--max-reply-bytes"));
  }
  if (request.comparator().empty()) return absl::OkStatus();
  return CheckPoint("comparator", View(request.comparator()), *game.domain(),
                    limits);
}

}  // namespace

const v1::LearnerSpec& Learner::spec() const { return game_->spec(); }

int Learner::rules() const { return game_->rules(); }

int64_t Learner::bytes() const { return game_->bytes() + tickets_->bytes(); }

v1::Regret Learner::regret() const {
  v1::Regret regret;
  game_->Report(regret);
  return regret;
}

void Learner::Report(bool omit_weights, v1::RevealResponse& response) const {
  v1::Decision& next = *response.mutable_next();
  next.set_round(game_->ledger().rounds() + 1);
  next.clear_weights();
  if (!omit_weights) Append(game_->Decision(), next.mutable_weights());
  response.mutable_regret()->Clear();
  game_->Report(*response.mutable_regret());
  if (const Minimizer* minimizer = game_->minimizer()) {
    response.mutable_progress()->Clear();
    minimizer->Report(*response.mutable_progress());
  }
}

void Learner::DescribeExperts(
    google::protobuf::RepeatedPtrField<v1::Expert>& experts) const {
  const Ledger& ledger = game_->ledger();
  if (ledger.experts() == nullptr || game_->dimension() > kMostDescribed) {
    return;
  }
  const ConstSpan weights = game_->Decision();
  for (int i = 0; i < game_->dimension(); ++i) {
    v1::Expert& expert = *experts.Add();
    if (!spec().names().empty()) expert.set_name(spec().names(i));
    expert.set_weight(weights[i]);
    ledger.experts()->Describe(i, ledger.totals(), expert);
  }
}

void Learner::Describe(int64_t now, v1::Learner& description) const {
  *description.mutable_spec() = spec();
  *description.mutable_regret() = regret();
  DescribeExperts(*description.mutable_experts());
  if (tickets_->used()) *description.mutable_tickets() = tickets_->Count(now);
  if (latest_loss_.function() != 0)
    *description.mutable_latest_loss() = latest_loss_;
}

v1::ListTicketsResponse Learner::ListTickets(
    const v1::ListTicketsRequest& request, int64_t now) const {
  return tickets_->List(request, now);
}

v1::HistoryPoint Learner::Latest(bool omit_weights) const {
  v1::HistoryPoint point;
  *point.mutable_regret() = regret();
  if (!omit_weights &&
      game_->dimension() <= learning::History::kLargestRecordedDimension) {
    Append(game_->Decision(), point.mutable_weights());
  }
  return point;
}

v1::History Learner::History(bool omit_weights) const {
  v1::History history;
  game_->history().Write(omit_weights, *history.mutable_points());
  if (history.points().rbegin()->regret().rounds() ==
      game_->ledger().rounds()) {
    history.mutable_points()->RemoveLast();
  }
  *history.add_points() = Latest(omit_weights);
  return history;
}

absl::StatusOr<v1::Solution> Learner::Solution(v1::Solution::Output output,
                                               const Limits& limits) const {
  const Minimizer* minimizer = game_->minimizer();
  if (minimizer == nullptr) {
    return absl::FailedPreconditionError(
        "this learner keeps no solution: create it with spec.minimizer");
  }
  if (!v1::Solution::Output_IsValid(output)) {
    return Invalid("output is ", output, ", which names no output");
  }
  OCO_RETURN_IF_ERROR(CheckLimit("the reply's size in bytes",
                                 game_->dimension() * sizeof(double),
                                 limits.max_reply_bytes, "--max-reply-bytes"));
  v1::Solution solution;
  Append(output == v1::Solution::OUTPUT_LAST ? game_->algorithm().iterate()
                                             : minimizer->Output(output),
         solution.mutable_weights());
  minimizer->Report(*solution.mutable_progress());
  return solution;
}

absl::StatusOr<HindsightView> Learner::ViewForHindsight(
    const v1::GetRegretRequest& request, const Limits& limits) const {
  OCO_RETURN_IF_ERROR(CheckRegretRequest(*game_, request, limits));
  HindsightView view;
  *view.report.mutable_regret() = regret();
  DescribeExperts(*view.report.mutable_experts());
  if (game_->ledger().experts() != nullptr && view.report.experts().empty()) {
    view.report.set_note(absl::StrCat("`experts` is left out above ",
                                      kMostDescribed, " experts"));
  }
  game_->ledger().Describe(view);
  if (!view.no_interval_reason.empty()) return view;

  if (!request.comparator().empty()) {
    const std::optional<double> bound =
        game_->GuaranteeAgainst(View(request.comparator()));
    if (bound) view.report.set_comparator_guarantee(*bound);
  }
  const ConstSpan decision = game_->algorithm().decision();
  view.domain = game_->domain();
  view.initial.assign(game_->initial().begin(), game_->initial().end());
  view.decision.assign(decision.begin(), decision.end());
  return view;
}

}  // namespace oco::learning
