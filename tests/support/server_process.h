// The real oco-server, for tests that kill and restart it.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "oco/client.h"
#include "oco/local_server.h"
#include "tests/support/scratch_folder.h"

namespace oco::test {

// A program in $OCO_BIN, by default build/bin.
std::string ProgramPath(const std::string& name);

// How a shell command ended.
struct ShellResult {
  int exit_code = 0;
  std::string output;  // standard output and error
};
ShellResult RunShell(const std::string& command);

// Listens on a free loopback port, and keeps its learners in memory unless the
// flags name a store. Throws if it cannot start. Not thread-safe.
class ServerProcess {
 public:
  explicit ServerProcess(std::vector<std::string> flags = {});

  const std::string& address() const { return address_; }
  int pid() const { return server_->pid(); }
  client::Client Connect(const client::ClientOptions& options = {}) const;

  // SIGKILL, and waits.
  void Kill();
  // SIGTERM, and waits. OK after a clean exit.
  absl::Status Terminate();
  // Starts again with the same flags and port, killing it first if need be.
  void Restart();

 private:
  void Start(const std::string& listen);

  std::vector<std::string> flags_;
  std::string address_;
  std::optional<client::LocalServer> server_;
};

}  // namespace oco::test
