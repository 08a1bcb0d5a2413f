#include "client/cli/commands/commands.h"
#include "client/cli/commands/transfer/transfer.h"
#include "client/cli/options/common_flags.h"
#include "client/cli/options/connection.h"
#include "client/cli/output/summaries.h"
#include "common/status_macros.h"

namespace oco::cli {
namespace {

class ImportCommand final : public Command {
 public:
  Usage usage() const override {
    return {"import",
            "Create a learner from an exported file",
            {"oco import twin blend.oco",
             "oco export blend - | oco import triplet -"},
            "The new learner plays on exactly as the exported one would."};
  }

  void Declare(Flags& flags) override {
    flags.push_back(IdFlag(&id_));
    flags.push_back({.name = "FILE",
                     .target = &path_,
                     .help = "The file to read, or - for standard input",
                     .required = true});
    flags.push_back(RequestIdFlag(&request_id_));
    flags.push_back(JsonFlag(&json_));
    connection_.Declare(flags);
  }

  absl::Status Run() override {
    OCO_ASSIGN_OR_RETURN(const client::Client client,
                         connection_.ConnectToCreate());
    OCO_ASSIGN_OR_RETURN(const client::Learner learner,
                         ImportFromFile(client, id_, path_, request_id_));
    Table table;
    table.Add({"imported", id_});
    if (!learner.info().forecaster()) {
      AddSpec(learner.info().spec(), table);
      AddRegret(learner.info().regret(), table);
    }
    json_ ? PrintJson(learner.info()) : Print(table.ToString());
    return absl::OkStatus();
  }

 private:
  std::string id_;
  std::string path_;
  std::string request_id_;
  bool json_ = false;
  ConnectionOptions connection_;
};

}  // namespace

std::unique_ptr<Command> MakeImportCommand() {
  return std::make_unique<ImportCommand>();
}

}  // namespace oco::cli
