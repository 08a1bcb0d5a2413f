#include "absl/strings/str_format.h"
#include "client/cli/blend/json_output.h"
#include "client/cli/blend/text_output.h"
#include "client/cli/commands/commands.h"
#include "client/cli/commands/learner_command.h"
#include "client/cli/options/loss_options.h"
#include "client/cli/output/summaries.h"
#include "common/errors.h"
#include "oco/forecaster.h"

namespace oco::cli {
namespace {

class ShowCommand final : public LearnerCommand {
 public:
  Usage usage() const override {
    return {
        "show",
        "Show a learner's spec, regret and experts, or a forecaster's scores",
        {"oco show blend"}};
  }

 private:
  void DeclareOwn(Flags& flags) override {
    flags.push_back({"--series", &series_,
                     "Of a forecaster: the scores and weights of this series",
                     "NAME"});
  }

  absl::Status ShowForecaster(const std::string& id) const {
    OCO_ASSIGN_OR_RETURN(const client::Client client, connection().Connect());
    v1::BlendResponse reply;
    OCO_ASSIGN_OR_RETURN(*reply.mutable_forecaster(),
                         client::Forecaster(client, id).Get(series_));
    Print(json() ? blend::ForecasterJson(reply.forecaster())
                 : blend::ReplyText(reply, series_));
    return absl::OkStatus();
  }

  absl::Status RunOn(const client::Learner& learner) override {
    const v1::Learner& info = learner.info();
    if (info.forecaster()) return ShowForecaster(info.learner_id());
    if (series_) {
      return Invalid("--series is for a forecaster, and ",
                     Quote(info.learner_id()), " is a learner");
    }
    Table table;
    table.Add({"learner", info.learner_id()});
    AddSpec(info.spec(), table);
    if (info.has_latest_loss()) {
      table.Add({"latest loss", DescribeLoss(info.latest_loss())});
    }
    AddRegret(info.regret(), table);
    if (info.has_tickets()) {
      const v1::TicketCounts& tickets = info.tickets();
      table.Add({"tickets",
                 absl::StrFormat("%d open, %d settled, %d dropped, %d expired",
                                 tickets.open(), tickets.settled(),
                                 tickets.dropped(), tickets.expired())});
    }
    Show(table.ToString() + FormatExperts(info.experts()), info);
    return absl::OkStatus();
  }

  std::optional<std::string> series_;
};

}  // namespace

std::unique_ptr<Command> MakeShowCommand() {
  return std::make_unique<ShowCommand>();
}

}  // namespace oco::cli
