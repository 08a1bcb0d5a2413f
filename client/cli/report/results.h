// What a learner has to show once it has played.
#pragma once

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "client/cli/options/command.h"
#include "client/cli/report/page.h"
#include "oco/learner.h"

namespace oco::report {

// The option --solve-seconds, which limits the hindsight solve.
class SolveOption {
 public:
  void Declare(cli::Flags& flags);
  absl::Status Check() const;

  // Without the option, skip the solve, for this reason.
  void SkipByDefault(std::string reason) { skip_reason_ = std::move(reason); }
  bool skips() const {
    return seconds_ ? *seconds_ == 0 : !skip_reason_.empty();
  }

  // What a report says when the solve is skipped.
  std::string SkipNote() const;

  // The option for one of `count` solves that share the time limit. Without
  // --solve-seconds, more than a thousand are skipped.
  SolveOption SharedAmong(int64_t count) const;

  // The solved report or, if the solve is skipped, the running figures with a
  // note that says so. `for_page` adds the history and the uniform mix's loss.
  absl::StatusOr<Run> Fetch(const client::Learner& learner,
                            bool for_page) const;

 private:
  absl::StatusOr<v1::RegretReport> Solve(const client::Learner& learner,
                                         v1::GetRegretRequest request) const;

  std::optional<double> seconds_;
  std::string skip_reason_;
};

// A blank line and a table; nothing if the run has no scores.
std::string FormatScores(const Run& run);

// The readable report. With `wealth`, the loss is taken to be -ln(wealth).
std::string Summary(const Run& run, bool wealth);

// The RegretReport on one line, with a further field `scores` if there are any.
std::string SummaryJson(const Run& run);

}  // namespace oco::report
