// Parses a command line, and runs the command that it names.
#pragma once

#include <memory>
#include <vector>

#include "client/cli/options/command.h"

namespace oco::cli {

// Returns the exit status, as docs/cli.md lists them.
int RunProgram(const Usage& program,
               const std::vector<std::unique_ptr<Command>>& commands, int argc,
               char** argv);

}  // namespace oco::cli
