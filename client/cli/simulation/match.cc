#include "client/cli/simulation/match.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "client/cli/output/progress_bar.h"
#include "client/cli/output/shorthand.h"
#include "common/status_macros.h"

namespace oco::cli {
namespace {

constexpr int64_t kValuesPerBatch = 16384;

absl::Status PlayRounds(const adversaries::Kind& kind, int64_t rounds,
                        Match& match, std::vector<report::MeanWeights>& means) {
  std::vector<adversaries::Player> players;
  std::vector<client::PlayStream> streams;
  for (const client::Learner& learner : match.learners) {
    OCO_ASSIGN_OR_RETURN(const v1::Decision first, learner.Decide());
    players.push_back({{first.weights().begin(), first.weights().end()}});
    streams.push_back(learner.Play());
  }
  const int64_t batch =
      kind.oblivious ? 1 + kValuesPerBatch / match.game.spec.dimension() : 1;

  ProgressBar bar(FormatChoice(match.learners[0].info().spec().algorithm()));
  for (int64_t played = 0; played < rounds;) {
    bar.Update(static_cast<double>(played) / rounds);
    for (const int64_t end = played + std::min(batch, rounds - played);
         played < end; ++played) {
      match.game.adversary->Play(players);
    }
    for (size_t i = 0; i < players.size(); ++i) {
      v1::RevealRequest request;
      request.mutable_losses()->Swap(&players[i].losses);
      request.set_omit_weights(kind.oblivious);
      request.set_per_round_weights(!means.empty());
      OCO_RETURN_IF_ERROR(streams[i].Send(std::move(request)));
    }
    const bool wait = !kind.oblivious || played == rounds;
    for (size_t i = 0; i < players.size(); ++i) {
      while ((wait ? streams[i].pending() : streams[i].ready()) > 0) {
        OCO_ASSIGN_OR_RETURN(const v1::RevealResponse reply,
                             streams[i].Receive());
        players[i].decision.assign(reply.next().weights().begin(),
                                   reply.next().weights().end());
        if (!means.empty()) means[i].Add(reply);
      }
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<adversaries::Outcome> FetchOutcome(
    const client::Learner& learner, const v1::RegretReport& report) {
  const v1::LearnerSpec& spec = learner.info().spec();
  adversaries::Outcome outcome = {report, spec.algorithm()};
  if (!spec.has_minimizer()) return outcome;
  for (const auto& [output, point] :
       {std::pair(v1::Solution::OUTPUT_AVERAGE, &outcome.average),
        std::pair(v1::Solution::OUTPUT_LAST, &outcome.last)}) {
    v1::GetSolutionRequest request;
    request.set_output(output);
    OCO_ASSIGN_OR_RETURN(const v1::Solution solution,
                         learner.GetSolution(request));
    point->assign(solution.weights().begin(), solution.weights().end());
  }
  return outcome;
}

}  // namespace

absl::StatusOr<MatchResult> PlayMatch(const adversaries::Kind& kind,
                                      int64_t rounds,
                                      const report::SolveOption& solve,
                                      Match& match) {
  std::vector<report::MeanWeights> means;
  const int dimension = match.game.spec.dimension();
  if (match.for_page && report::MeanWeights::IsWorthwhile(rounds, dimension)) {
    means.assign(match.learners.size(), {rounds, dimension});
  }
  OCO_RETURN_IF_ERROR(PlayRounds(kind, rounds, match, means));
  MatchResult result;
  for (const client::Learner& learner : match.learners) {
    report::Run& run = result.runs.emplace_back();
    OCO_ASSIGN_OR_RETURN(run, solve.Fetch(learner, /*for_page=*/true));
    run.name = FormatChoice(run.spec.algorithm());
    if (!means.empty()) {
      run.mean_weights = means[result.runs.size() - 1].stretches();
    }
    if (kind.players > 1) {
      absl::StrAppend(&run.name, " (player ", result.runs.size(), ")");
    }
  }
  OCO_ASSIGN_OR_RETURN(const adversaries::Outcome outcome,
                       FetchOutcome(match.learners[0], result.runs[0].report));
  result.figures = match.game.adversary->Figures(outcome);
  return result;
}

}  // namespace oco::cli
