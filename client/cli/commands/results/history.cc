#include "client/cli/commands/commands.h"
#include "client/cli/commands/learner_command.h"
#include "client/cli/output/summaries.h"

namespace oco::cli {
namespace {

class HistoryCommand final : public LearnerCommand {
 public:
  Usage usage() const override {
    return {"history",
            "List loss, regret and weights over time",
            {"oco history blend"},
            "Up to 257 points, evenly spread over the rounds."};
  }

 private:
  void DeclareOwn(Flags& flags) override {
    flags.push_back(OmitWeightsFlag(&omit_weights_));
  }

  absl::Status RunOn(const client::Learner& learner) override {
    v1::GetHistoryRequest request;
    request.set_omit_weights(omit_weights_);
    OCO_ASSIGN_OR_RETURN(const v1::History history,
                         learner.GetHistory(request));
    Table table({"round", "total loss", "regret", "guarantee",
                 omit_weights_ ? "" : "weights"});
    for (const v1::HistoryPoint& point : history.points()) {
      const v1::Regret& regret = point.regret();
      table.Add({absl::StrCat(regret.rounds()),
                 FormatNumber(regret.cumulative_loss()), FormatInterval(regret),
                 FormatGuarantee(regret),
                 FormatWeights(point.weights(), learner.info().spec())});
    }
    Show(table.ToString(), history);
    return absl::OkStatus();
  }

  bool omit_weights_ = false;
};

}  // namespace

std::unique_ptr<Command> MakeHistoryCommand() {
  return std::make_unique<HistoryCommand>();
}

}  // namespace oco::cli
