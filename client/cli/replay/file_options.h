// The options that say how a file is read.
#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "client/cli/files/rows/read_options.h"
#include "client/cli/options/command.h"

namespace oco::replay {

class FileOptions {
 public:
  void Declare(cli::Flags& flags);
  // Only those that say how a CSV file is written, and not what it holds.
  void DeclareForCsv(cli::Flags& flags);

  // The fields that depend on the loss and the learner are left for the caller.
  absl::StatusOr<files::ReadOptions> Get() const;

 private:
  files::ReadOptions options_;
  std::string format_;
  std::string delimiter_;
  std::string decimal_;
};

}  // namespace oco::replay
