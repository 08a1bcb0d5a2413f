#include <system_error>

#include "client/cli/commands/commands.h"
#include "client/cli/commands/transfer/transfer.h"
#include "client/cli/options/common_flags.h"
#include "client/cli/options/connection.h"
#include "common/status_macros.h"

namespace oco::cli {
namespace {

// Files of an older backup would pass for part of this one.
absl::Status MakeEmptyFolder(const std::string& folder) {
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (!error && std::filesystem::is_empty(folder, error)) {
    return absl::OkStatus();
  }
  return absl::FailedPreconditionError(
      error ? absl::StrCat("cannot make ", folder, ": ", error.message())
            : folder + " is not empty; give each backup a folder of its own");
}

class BackupCommand final : public Command {
 public:
  Usage usage() const override {
    return {"backup",
            "Export every learner of a running server to a folder",
            {"oco backup backups/tuesday"},
            "Each learner is copied as it stands at one moment, while all play "
            "on. `oco restore` reads the folder."};
  }

  void Declare(Flags& flags) override {
    flags.push_back({.name = "DIR",
                     .target = &folder_,
                     .help = "A new or empty folder",
                     .required = true});
    flags.push_back(PrefixFlag(&prefix_));
    flags.push_back(JsonFlag(&json_));
    connection_.Declare(flags);
  }

  absl::Status Run() override {
    OCO_ASSIGN_OR_RETURN(
        const client::Client client,
        connection_.Connect(ConnectionOptions::RetryTime::kLong));
    OCO_RETURN_IF_ERROR(MakeEmptyFolder(folder_));
    TransferTally tally;
    BackupIndex index;
    const auto save = [&](const v1::Learner& listed) {
      const absl::Status status = Save(client, listed.learner_id());
      if (absl::IsNotFound(status)) {  // deleted since it was listed
        tally.Skip();
        return absl::OkStatus();
      }
      // One that failed is listed too, so that a restore reports it missing.
      index.ids.push_back(listed.learner_id());
      return tally.Count(listed.learner_id(), status);
    };
    absl::Status walked = ForEachLearner(client, prefix_, save);
    index.complete = walked.ok();
    if (walked.ok()) {
      OCO_RETURN_IF_ERROR(WriteBackupIndex(folder_, index));
      return tally.Finish("saved", json_);
    }
    if (index.ids.empty()) return walked;
    // What was saved from a failing server may be all that is left.
    WriteBackupIndex(folder_, index).IgnoreError();
    return {walked.code(),
            absl::StrCat("the backup is incomplete: it stopped at ",
                         index.ids.back(), ": ", walked.message())};
  }

 private:
  absl::Status Save(const client::Client& client, const std::string& id) const {
    OCO_ASSIGN_OR_RETURN(const client::Learner learner, client.Open(id));
    return ExportToFile(learner, BackupFile(folder_, id),
                        AtomicFile::Existing::kRefuse);
  }

  std::string folder_;
  std::string prefix_;
  bool json_ = false;
  ConnectionOptions connection_;
};

}  // namespace

std::unique_ptr<Command> MakeBackupCommand() {
  return std::make_unique<BackupCommand>();
}

}  // namespace oco::cli
