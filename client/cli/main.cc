// The `oco` command.
#include <memory>
#include <vector>

#include "client/cli/commands/commands.h"
#include "client/cli/options/program.h"

int main(int argc, char** argv) {
  namespace cli = oco::cli;
  std::vector<std::unique_ptr<cli::Command>> commands;
  // In the order of the help.
  for (const auto make :
       {cli::MakeBlendCommand,         cli::MakeReplayCommand,
        cli::MakeSimulateCommand,      cli::MakeCreateCommand,
        cli::MakeListCommand,          cli::MakeShowCommand,
        cli::MakeDecideCommand,        cli::MakeRevealCommand,
        cli::MakeRegretCommand,        cli::MakeSolutionCommand,
        cli::MakeHistoryCommand,       cli::MakeWatchCommand,
        cli::MakeReportCommand,        cli::MakeExpertsJoinCommand,
        cli::MakeExpertsRetireCommand, cli::MakeTicketsListCommand,
        cli::MakeTicketsDropCommand,   cli::MakeDeleteCommand,
        cli::MakeExportCommand,        cli::MakeImportCommand,
        cli::MakeBackupCommand,        cli::MakeRestoreCommand,
        cli::MakeHealthCommand}) {
    commands.push_back(make());
  }
  return cli::RunProgram(
      {"oco",
       "Online learners with proved regret",
       {"oco simulate random-signs", "oco blend --help", "oco replay --help"},
       "`blend`, `replay` and `simulate` start a server of their own. The "
       "other commands need a running oco-server, or --data-dir."},
      commands, argc, argv);
}
