#include "server/learning/game/reports.h"

#include <string>
#include <vector>

#include "absl/strings/str_join.h"
#include "common/status_macros.h"
#include "server/learning/checks/fields.h"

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

// What a reader of the report should know before any solve.
std::string NoteOn(const Game& game, const v1::RegretReport& report) {
  std::vector<std::string> notes;
  if (game.ledger().experts() != nullptr && report.experts().empty()) {
    notes.push_back(absl::StrCat("`experts` is left out above ", kMostDescribed,
                                 " experts"));
  }
  const char* reason = game.WhyNoGuarantee();
  if (reason != nullptr && !report.regret().has_guarantee() &&
      game.ledger().has_interval()) {
    notes.push_back(absl::StrCat("there is no guarantee, since ", reason));
  }
  if (const double fees = report.regret().portfolio().log_fees(); fees > 0) {
    notes.push_back(absl::StrCat("regret is before fees, which add at most ",
                                 fees, " to it"));
  }
  return absl::StrJoin(notes, "; ");
}

}  // namespace

void ReportNextRound(const Game& game, bool omit_weights,
                     v1::RevealResponse& response) {
  v1::Decision& next = *response.mutable_next();
  next.set_round(game.ledger().rounds() + 1);
  next.clear_weights();
  if (!omit_weights) Append(game.Decision().weights(), next.mutable_weights());
  response.mutable_regret()->Clear();
  game.Report(*response.mutable_regret());
  if (const Minimizer* minimizer = game.minimizer()) {
    response.mutable_progress()->Clear();
    minimizer->Report(*response.mutable_progress());
  }
}

void ReportExperts(const Game& game,
                   google::protobuf::RepeatedPtrField<v1::Expert>& experts) {
  const Ledger& ledger = game.ledger();
  if (ledger.experts() == nullptr || game.dimension() > kMostDescribed) {
    return;
  }
  const PlayedDecision decision = game.Decision();
  for (int i = 0; i < game.dimension(); ++i) {
    v1::Expert& expert = *experts.Add();
    if (!game.spec().names().empty()) expert.set_name(game.spec().names(i));
    expert.set_weight(decision.weights()[i]);
    ledger.experts()->Describe(i, ledger.totals(), expert);
  }
}

v1::HistoryPoint ReportLatest(const Game& game, bool omit_weights) {
  v1::HistoryPoint point;
  game.Report(*point.mutable_regret());
  if (!omit_weights && game.history().has_weights()) {
    Append(game.Decision().weights(), point.mutable_weights());
  }
  return point;
}

v1::History ReportHistory(const Game& game, bool omit_weights) {
  v1::History history;
  game.history().Write(omit_weights, *history.mutable_points());
  if (history.points().rbegin()->regret().rounds() == game.ledger().rounds()) {
    history.mutable_points()->RemoveLast();
  }
  *history.add_points() = ReportLatest(game, omit_weights);
  return history;
}

absl::StatusOr<v1::Solution> ReportSolution(const Game& game,
                                            v1::Solution::Output output,
                                            const Limits& limits) {
  const Minimizer* minimizer = game.minimizer();
  if (minimizer == nullptr) {
    return absl::FailedPreconditionError(
        "this learner keeps no solution: create it with spec.minimizer");
  }
  if (!v1::Solution::Output_IsValid(output)) {
    return Invalid("output is ", output, ", which names no output");
  }
  OCO_RETURN_IF_ERROR(CheckLimit("the reply's size in bytes",
                                 game.dimension() * sizeof(double),
                                 limits.max_reply_bytes, "--max-reply-bytes"));
  v1::Solution solution;
  Append(output == v1::Solution::OUTPUT_LAST ? game.algorithm().iterate()
                                             : minimizer->Output(output),
         solution.mutable_weights());
  minimizer->Report(*solution.mutable_progress());
  return solution;
}

absl::StatusOr<HindsightView> MakeHindsightView(
    const Game& game, const v1::GetRegretRequest& request,
    const Limits& limits) {
  OCO_RETURN_IF_ERROR(CheckRegretRequest(game, request, limits));
  HindsightView view;
  game.Report(*view.report.mutable_regret());
  ReportExperts(game, *view.report.mutable_experts());
  view.report.set_note(NoteOn(game, view.report));
  game.ledger().Describe(view);
  if (!view.no_interval_reason.empty()) return view;

  if (!request.comparator().empty()) {
    const std::optional<double> bound =
        game.GuaranteeAgainst(View(request.comparator()));
    if (bound) view.report.set_comparator_guarantee(*bound);
  }
  const ConstSpan decision = game.algorithm().decision();
  view.domain = game.domain();
  view.classes = game.spec().classes_size();
  view.initial.assign(game.initial().begin(), game.initial().end());
  view.decision.assign(decision.begin(), decision.end());
  return view;
}

}  // namespace oco::learning
