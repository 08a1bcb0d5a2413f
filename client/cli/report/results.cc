#include "client/cli/report/results.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "client/cli/output/print.h"
#include "client/cli/output/summaries.h"
#include "common/status_macros.h"

namespace oco::report {
namespace {

using Seconds = std::chrono::duration<double>;

constexpr double kDefaultSolveSeconds = 30;
// Keeps the best decisions well within the size of a reply.
constexpr uint32_t kMostWeightsFetched = 1 << 20;

// Equal weights, if they are a decision of this learner's.
v1::GetRegretRequest AgainstUniformMix(const v1::Learner& learner) {
  v1::GetRegretRequest request;
  const int experts = learner.experts_size();
  if (experts > 0 &&
      std::ranges::none_of(learner.experts(), &v1::Expert::retired)) {
    request.mutable_comparator()->Resize(experts, 1.0 / experts);
  }
  return request;
}

}  // namespace

void SolveOption::Declare(cli::Flags& flags) {
  flags.push_back({"--solve-seconds", &seconds_,
                   absl::StrCat("The most time to spend finding the best fixed "
                                "decision; 0 skips that (default ",
                                kDefaultSolveSeconds, ")"),
                   "SECONDS"});
}

absl::Status SolveOption::Check() const {
  const double seconds = seconds_.value_or(0);
  if (seconds >= 0 && seconds <= 1e9) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat("--solve-seconds must be from 0 to 1e9, not ", seconds));
}

std::string SolveOption::SkipNote() const {
  return absl::StrCat("the hindsight solve was skipped",
                      seconds_ ? "" : " " + skip_reason_,
                      "; --solve-seconds gives it time");
}

SolveOption SolveOption::SharedAmong(int64_t count) const {
  // Each then has 30 ms by default, which a small solve needs on a busy
  // machine.
  constexpr int64_t kMostSolvesUnasked = 1000;
  SolveOption share = *this;
  if (count > kMostSolvesUnasked) {
    share.SkipByDefault(absl::StrCat("because there are more than ",
                                     kMostSolvesUnasked, " learners"));
  }
  if (!share.skips()) {
    share.seconds_ = seconds_.value_or(kDefaultSolveSeconds) / count;
  }
  return share;
}

absl::StatusOr<v1::RegretReport> SolveOption::Solve(
    const client::Learner& learner, v1::GetRegretRequest request) const {
  request.set_omit_weights(learner.info().spec().dimension() >
                           kMostWeightsFetched);
  const Seconds limit(seconds_.value_or(kDefaultSolveSeconds));
  const auto start = std::chrono::steady_clock::now();
  absl::StatusOr<v1::RegretReport> report = learner.GetRegret(
      std::move(request), std::chrono::ceil<std::chrono::milliseconds>(limit));
  const Seconds taken = std::chrono::steady_clock::now() - start;
  if (taken.count() >= 1) {
    cli::Remark(absl::StrFormat(
        "The hindsight solve took %.0f s; --solve-seconds limits or skips it.",
        taken.count()));
  }
  return report;
}

absl::StatusOr<Run> SolveOption::Fetch(const client::Learner& learner,
                                       bool for_page) const {
  OCO_ASSIGN_OR_RETURN(const v1::Learner now, learner.Get());
  Run run = {.name = learner.id(), .spec = now.spec()};
  *run.report.mutable_regret() = now.regret();
  *run.report.mutable_experts() = now.experts();
  if (for_page) {
    OCO_ASSIGN_OR_RETURN(run.history, learner.GetHistory());
  }
  if (skips()) {
    run.report.set_note(SkipNote());
    return run;
  }
  absl::StatusOr<v1::RegretReport> solved = Solve(
      learner, for_page ? AgainstUniformMix(now) : v1::GetRegretRequest());
  if (absl::IsDeadlineExceeded(solved.status())) {
    run.report.set_note(
        "the hindsight solve ran out of time; --solve-seconds gives it more");
    return run;
  }
  if (absl::IsResourceExhausted(solved.status())) {
    run.report.set_note(absl::StrCat("the hindsight solve was refused: ",
                                     solved.status().message()));
    return run;
  }
  OCO_ASSIGN_OR_RETURN(run.report, std::move(solved));
  if (run.report.has_comparator_regret()) {
    run.uniform_loss =
        run.report.regret().cumulative_loss() - run.report.comparator_regret();
  }
  // The user gave no comparator.
  run.report.clear_comparator_regret();
  run.report.clear_comparator_guarantee();
  return run;
}

std::string FormatScores(const Run& run) {
  if (!run.scores) return "";
  const std::vector<std::vector<std::string>> rows = ScoreRows(*run.scores);
  cli::Table table(rows.front());
  for (size_t i = 1; i < rows.size(); ++i) table.Add(rows[i]);
  return "\n" + table.ToString();
}

std::string Summary(const Run& run, bool wealth) {
  const v1::Regret& regret = run.report.regret();
  cli::Table table;
  cli::AddSpec(run.spec, table);
  cli::AddReport(run.report, run.spec, table);
  // A learner from release 1 has no portfolio figures.
  if (wealth && !regret.has_portfolio()) {
    table.Add({"wealth", cli::FormatWealth(-regret.cumulative_loss())});
  }
  if (wealth && regret.has_lower() && !run.report.best_decision().empty()) {
    table.Add(
        {run.report.converged() ? "best fixed wealth" : "best wealth found",
         cli::FormatWealth(regret.lower() - regret.cumulative_loss()) +
             (regret.portfolio().log_fees() > 0 ? " before fees" : "")});
  }
  if (!run.named_weights.empty()) {
    std::vector<std::string> parts;
    parts.reserve(run.named_weights.size());
    for (const auto& [name, weight] : run.named_weights) {
      parts.push_back(name + " " + cli::FormatNumber(weight));
    }
    table.Add({"largest weights", absl::StrJoin(parts, ", ")});
  }
  return table.ToString() + FormatScores(run) +
         cli::FormatExperts(run.report.experts());
}

std::string SummaryJson(const Run& run) {
  std::string json = cli::ToJson(run.report);
  if (run.scores) {
    json.insert(json.size() - 1, R"(,"scores":)" + ScoresJson(*run.scores));
  }
  return json + "\n";
}

}  // namespace oco::report
