#include "client/cli/commands/commands.h"
#include "client/cli/options/common_flags.h"
#include "client/cli/options/connection.h"
#include "client/cli/output/print.h"
#include "common/status_macros.h"

namespace oco::cli {
namespace {

// Not a LearnerCommand: it must work on a learner too damaged to open.
class DeleteCommand final : public Command {
 public:
  Usage usage() const override {
    return {"delete",
            "Remove a learner or a forecaster, and all its data",
            {"oco delete blend"}};
  }

  void Declare(Flags& flags) override {
    flags.push_back(IdFlag(&id_));
    flags.push_back(JsonFlag(&json_));
    connection_.Declare(flags);
  }

  absl::Status Run() override {
    OCO_ASSIGN_OR_RETURN(const client::Client client, connection_.Connect());
    OCO_RETURN_IF_ERROR(client.Delete(id_));
    Print(json_ ? "{}\n" : "deleted " + Printable(id_) + "\n");
    return absl::OkStatus();
  }

 private:
  std::string id_;
  bool json_ = false;
  ConnectionOptions connection_;
};

}  // namespace

std::unique_ptr<Command> MakeDeleteCommand() {
  return std::make_unique<DeleteCommand>();
}

}  // namespace oco::cli
