#include "client/cli/replay/results/fleet_results.h"

#include <algorithm>
#include <map>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/cli/options/connection.h"
#include "client/cli/output/print.h"
#include "client/cli/output/progress_bar.h"
#include "client/cli/output/summaries.h"
#include "common/status_macros.h"

namespace oco::replay {
namespace {

constexpr size_t kKeysShown = 20;

// Regret against each learner's own best decision adds up, and so do its
// bounds.
v1::Regret TotalRegret(const std::vector<KeyResult>& results) {
  v1::Regret total;
  total.set_lower(0);
  total.set_upper(0);
  for (const KeyResult& result : results) {
    const v1::Regret& one = result.report.regret();
    total.set_rounds(total.rounds() + one.rounds());
    total.set_cumulative_loss(total.cumulative_loss() + one.cumulative_loss());
    if (!one.has_lower()) total.clear_lower();
    if (!one.has_upper()) total.clear_upper();
    if (total.has_lower()) total.set_lower(total.lower() + one.lower());
    if (total.has_upper()) total.set_upper(total.upper() + one.upper());
  }
  return total;
}

}  // namespace

absl::StatusOr<std::vector<KeyResult>> FetchKeyResults(
    const FleetPlayer& fleet, const client::Client& client,
    const report::SolveOption& solve) {
  const std::map<std::string, std::string> keys = fleet.KeysById();
  const report::SolveOption share = solve.SharedAmong(keys.size());
  std::vector<KeyResult> results;
  cli::ProgressBar bar("Reporting");
  const auto add = [&](const v1::Learner& listed) -> absl::Status {
    const auto key = keys.find(listed.learner_id());
    if (key == keys.end()) return absl::OkStatus();
    bar.Update(1.0 * results.size() / keys.size());
    KeyResult& result =
        results.emplace_back(KeyResult{key->second, key->first});
    if (share.skips()) {
      *result.report.mutable_regret() = listed.regret();
      result.report.set_note(share.SkipNote());
      return absl::OkStatus();
    }
    OCO_ASSIGN_OR_RETURN(const client::Learner learner,
                         client.Open(key->first));
    OCO_ASSIGN_OR_RETURN(const report::Run run,
                         share.Fetch(learner, /*for_page=*/false));
    result.report = run.report;
    return absl::OkStatus();
  };
  OCO_RETURN_IF_ERROR(cli::ForEachLearner(client, fleet.prefix(), add));
  std::ranges::sort(results, [](const KeyResult& a, const KeyResult& b) {
    const int64_t more =
        a.report.regret().rounds() - b.report.regret().rounds();
    return more != 0 ? more > 0 : a.key < b.key;
  });
  return results;
}

std::string FleetSummary(const std::vector<KeyResult>& results,
                         const report::Run& pooled) {
  cli::Table totals;
  totals.Add({"learners", absl::StrCat(results.size())});
  cli::AddRegret(TotalRegret(results), totals);
  const auto noted = std::ranges::find_if(results, [](const KeyResult& result) {
    return !result.report.note().empty();
  });
  if (noted != results.end()) {
    totals.Add({"note on " + noted->key, noted->report.note()});
  }

  cli::Table table({"key", "rounds", "mean loss", "regret"});
  for (size_t i = 0; i < std::min(results.size(), kKeysShown); ++i) {
    const v1::Regret& regret = results[i].report.regret();
    table.Add({results[i].key, absl::StrCat(regret.rounds()),
               cli::FormatNumber(regret.cumulative_loss() / regret.rounds()),
               cli::FormatInterval(regret)});
  }
  std::string text = absl::StrCat(
      totals.ToString(), report::FormatScores(pooled), "\n", table.ToString());
  if (results.size() > kKeysShown) {
    absl::StrAppend(&text, "and ", results.size() - kKeysShown,
                    " more; --json lists them all\n");
  }
  return text;
}

std::string FleetJson(const std::vector<KeyResult>& results,
                      const report::Run& pooled) {
  const auto format = [](std::string* json, const KeyResult& result) {
    absl::StrAppend(json, R"({"key":)", cli::JsonValue(result.key),
                    R"(,"learner_id":)", cli::JsonValue(result.learner_id),
                    R"(,"report":)", cli::ToJson(result.report), "}");
  };
  return absl::StrCat(
      R"({"learners":[)", absl::StrJoin(results, ",", format), "]",
      pooled.scores ? R"(,"scores":)" + report::ScoresJson(*pooled.scores) : "",
      "}\n");
}

}  // namespace oco::replay
