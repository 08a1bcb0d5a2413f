#include <cstdio>

#include "client/cli/commands/commands.h"
#include "client/cli/commands/learner_command.h"
#include "client/cli/output/summaries.h"

namespace oco::cli {
namespace {

std::string PointLine(const v1::HistoryPoint& point,
                      const v1::LearnerSpec& spec) {
  const v1::Regret& regret = point.regret();
  std::string line = absl::StrCat("round ", regret.rounds(), ": total loss ",
                                  FormatNumber(regret.cumulative_loss()),
                                  "; regret ", FormatInterval(regret));
  if (!point.weights().empty()) {
    absl::StrAppend(&line, "; weights ", FormatWeights(point.weights(), spec));
  }
  return Printable(line) + "\n";
}

class WatchCommand final : public LearnerCommand {
 public:
  Usage usage() const override {
    return {"watch",
            "Follow a learner as it plays",
            {"oco watch blend --until-round 1"},
            "Prints a line now, and another whenever the learner has played. "
            "Rounds that come faster than they can be printed are skipped."};
  }

 private:
  void DeclareOwn(Flags& flags) override {
    flags.push_back({"--until-round", &until_round_,
                     "Stop once so many rounds are played", "N"});
    flags.push_back(OmitWeightsFlag(&omit_weights_));
  }

  ConnectionOptions::RetryTime retry_time() const override {
    return ConnectionOptions::RetryTime::kLong;
  }

  absl::Status RunOn(const client::Learner& learner) override {
    v1::WatchRequest request;
    request.set_omit_weights(omit_weights_);
    v1::LearnerSpec spec = learner.info().spec();
    const auto on_point = [&](const v1::HistoryPoint& point) {
      if (point.weights_size() > spec.dimension()) {  // experts have joined
        if (const auto now = learner.Get(); now.ok()) spec = now->spec();
      }
      Show(PointLine(point, spec), point);
      return std::ferror(stdout) == 0 &&
             (!until_round_ || point.regret().rounds() < *until_round_);
    };
    return learner.Watch(on_point, request);
  }

  std::optional<int64_t> until_round_;
  bool omit_weights_ = false;
};

}  // namespace

std::unique_ptr<Command> MakeWatchCommand() {
  return std::make_unique<WatchCommand>();
}

}  // namespace oco::cli
