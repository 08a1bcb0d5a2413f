#include "client/cli/commands/commands.h"
#include "client/cli/commands/transfer/transfer.h"
#include "client/cli/options/common_flags.h"
#include "client/cli/options/connection.h"
#include "common/status_macros.h"

namespace oco::cli {
namespace {

class RestoreCommand final : public Command {
 public:
  Usage usage() const override {
    return {"restore",
            "Import every learner of a backup",
            {"oco restore backups/monday --skip-existing"},
            "A learner that the server has already is never replaced."};
  }

  void Declare(Flags& flags) override {
    flags.push_back({.name = "DIR",
                     .target = &folder_,
                     .help = "A folder that `oco backup` wrote",
                     .required = true});
    flags.push_back(PrefixFlag(&prefix_));
    flags.push_back({"--skip-existing", &skip_existing_,
                     "Pass over ids that are taken, without failing"});
    flags.push_back(JsonFlag(&json_));
    connection_.Declare(flags);
  }

  absl::Status Run() override {
    OCO_ASSIGN_OR_RETURN(const BackupIndex index, ReadBackupIndex(folder_));
    OCO_ASSIGN_OR_RETURN(const std::vector<std::string> unlisted,
                         FindUnlisted(folder_, index));
    OCO_ASSIGN_OR_RETURN(
        const client::Client client,
        connection_.ConnectToCreate(ConnectionOptions::RetryTime::kLong));
    TransferTally tally;
    for (const std::string& id : index.ids) {
      if (!id.starts_with(prefix_)) continue;
      const absl::Status status =
          ImportFromFile(client, id, BackupFile(folder_, id)).status();
      if (skip_existing_ && absl::IsAlreadyExists(status)) {
        tally.Skip();
      } else {
        OCO_RETURN_IF_ERROR(tally.Count(id, status));
      }
    }
    for (const std::string& id : unlisted) {
      if (!id.starts_with(prefix_)) continue;
      OCO_RETURN_IF_ERROR(tally.Count(
          id, absl::DataLossError(
                  "the backup has its file, but the index does not list it and "
                  "may be cut short; `oco import` reads single files")));
    }
    OCO_RETURN_IF_ERROR(tally.Finish("restored", json_));
    if (index.complete) return absl::OkStatus();
    return absl::DataLossError(
        folder_ + " is incomplete: its backup stopped before the last learner");
  }

 private:
  std::string folder_;
  std::string prefix_;
  bool skip_existing_ = false;
  bool json_ = false;
  ConnectionOptions connection_;
};

}  // namespace

std::unique_ptr<Command> MakeRestoreCommand() {
  return std::make_unique<RestoreCommand>();
}

}  // namespace oco::cli
