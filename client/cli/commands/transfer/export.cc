#include <unistd.h>

#include "client/cli/commands/commands.h"
#include "client/cli/commands/learner_command.h"
#include "client/cli/commands/transfer/transfer.h"

namespace oco::cli {
namespace {

class ExportCommand final : public LearnerCommand {
 public:
  Usage usage() const override {
    return {"export",
            "Copy a learner to a file",
            {"oco export blend copy.oco"},
            "The copy is consistent, and has the learner's tickets and "
            "hindsight data. The file appears whole or not at all."};
  }

 private:
  void DeclareOwn(Flags& flags) override {
    flags.push_back({.name = "FILE",
                     .target = &path_,
                     .help = "The file to write, or - for standard output",
                     .required = true});
    flags.push_back({"--overwrite", &overwrite_, "Replace the file"});
  }

  absl::Status RunOn(const client::Learner& learner) override {
    if (path_ == "-" && isatty(STDOUT_FILENO) != 0) {
      return absl::InvalidArgumentError(
          "an export is binary: name a file, or redirect the output");
    }
    OCO_RETURN_IF_ERROR(ExportToFile(learner, path_,
                                     overwrite_
                                         ? AtomicFile::Existing::kReplace
                                         : AtomicFile::Existing::kRefuse));
    // Also by another name, such as /dev/stdout, the export must stand alone.
    if (path_ == "-" || path_.starts_with("/dev/")) return absl::OkStatus();
    Print(json()
              ? "{}\n"
              : Printable("exported " + learner.id() + " to " + path_) + "\n");
    return absl::OkStatus();
  }

  std::string path_;
  bool overwrite_ = false;
};

}  // namespace

std::unique_ptr<Command> MakeExportCommand() {
  return std::make_unique<ExportCommand>();
}

}  // namespace oco::cli
