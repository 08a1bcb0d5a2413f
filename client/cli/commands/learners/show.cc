#include "absl/strings/str_format.h"
#include "client/cli/commands/commands.h"
#include "client/cli/commands/learner_command.h"
#include "client/cli/options/loss_options.h"
#include "client/cli/output/summaries.h"

namespace oco::cli {
namespace {

class ShowCommand final : public LearnerCommand {
 public:
  Usage usage() const override {
    return {"show",
            "Show a learner's spec, running regret, experts and tickets",
            {"oco show blend"}};
  }

 private:
  absl::Status RunOn(const client::Learner& learner) override {
    const v1::Learner& info = learner.info();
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
};

}  // namespace

std::unique_ptr<Command> MakeShowCommand() {
  return std::make_unique<ShowCommand>();
}

}  // namespace oco::cli
