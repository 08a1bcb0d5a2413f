// What a replay prints and writes: the summary, --output and --report.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "client/cli/files/dataset.h"
#include "client/cli/options/command.h"
#include "client/cli/output/atomic_file.h"
#include "client/cli/replay/plan/plan.h"
#include "client/cli/replay/plan/timing.h"
#include "client/cli/replay/play/fleet.h"
#include "client/cli/replay/results/round_writer.h"
#include "client/cli/replay/results/scorer.h"
#include "client/cli/report/results.h"
#include "oco/learner.h"

namespace oco::replay {

// Call Declare, Check and Open, play into sinks(), and then call Finish.
class Outputs {
 public:
  void Declare(cli::Flags& flags);
  absl::Status Check(const std::string& input_path) const;

  // Opens the files before any round, so that a bad path does not waste the
  // play. The arguments must outlive this.
  absl::Status Open(const files::Dataset& dataset, const Plan& plan,
                    Timing timing);
  std::vector<RoundSink*> sinks() const;

  // Refuses to replace an --output with one that lacks the rows played before.
  absl::Status CheckResumable(int64_t rows_played) const;

  absl::Status Finish(const client::Learner& learner);
  absl::Status Finish(const FleetPlayer& fleet, const client::Client& client);

 private:
  bool PrintsAFile() const {
    return output_path_ == "-" || report_path_ == "-";
  }
  absl::Status WritePage(std::vector<report::Run> runs,
                         const std::string& remark = "");

  std::string output_path_;
  std::string report_path_;
  bool json_ = false;
  report::SolveOption solve_;

  const files::Dataset* dataset_ = nullptr;
  const Plan* plan_ = nullptr;
  Timing timing_;
  std::unique_ptr<RoundWriter> output_;
  std::vector<std::unique_ptr<Scorer>> scorers_;
  std::unique_ptr<cli::AtomicFile> page_file_;
};

}  // namespace oco::replay
