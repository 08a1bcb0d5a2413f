// The commands of `oco`. Each is defined in the file of its first word.
#pragma once

#include <memory>

#include "client/cli/options/command.h"

namespace oco::cli {

std::unique_ptr<Command> MakeBlendCommand();
std::unique_ptr<Command> MakeReplayCommand();
std::unique_ptr<Command> MakeSimulateCommand();
std::unique_ptr<Command> MakeCreateCommand();
std::unique_ptr<Command> MakeListCommand();
std::unique_ptr<Command> MakeShowCommand();
std::unique_ptr<Command> MakeDecideCommand();
std::unique_ptr<Command> MakeRevealCommand();
std::unique_ptr<Command> MakeRegretCommand();
std::unique_ptr<Command> MakeSolutionCommand();
std::unique_ptr<Command> MakeHistoryCommand();
std::unique_ptr<Command> MakeWatchCommand();
std::unique_ptr<Command> MakeReportCommand();
std::unique_ptr<Command> MakeExpertsJoinCommand();
std::unique_ptr<Command> MakeExpertsRetireCommand();
std::unique_ptr<Command> MakeTicketsListCommand();
std::unique_ptr<Command> MakeTicketsDropCommand();
std::unique_ptr<Command> MakeDeleteCommand();
std::unique_ptr<Command> MakeExportCommand();
std::unique_ptr<Command> MakeImportCommand();
std::unique_ptr<Command> MakeBackupCommand();
std::unique_ptr<Command> MakeRestoreCommand();
std::unique_ptr<Command> MakeHealthCommand();

}  // namespace oco::cli
