// A private oco-server, for programs that need no shared one.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace oco::client {

struct LocalServerOptions {
  // Empty: $OCO_SERVER, else the oco-server beside the running program, else
  // the one on $PATH.
  std::string program;
  // Empty: the learners are kept in memory.
  std::string data_dir;
  // More server flags, such as "--max-dimension=100". One that says where to
  // listen or where to store replaces the default.
  std::vector<std::string> flags;
};

// A child process on a free loopback port. It ignores the OCO_* variables of
// the environment, logs only warnings and errors, and is killed if this process
// dies. Not thread-safe.
class LocalServer {
 public:
  // Returns once the server is listening.
  static absl::StatusOr<LocalServer> Start(
      const LocalServerOptions& options = {});

  LocalServer(LocalServer&&) noexcept;
  LocalServer& operator=(LocalServer&&) noexcept;
  ~LocalServer();  // Stops it.

  // HOST:PORT, for Client::Connect.
  const std::string& address() const;
  int pid() const;

  // Sends SIGTERM and waits. OK when the server ended cleanly.
  absl::Status Stop();

 private:
  struct Process;

  explicit LocalServer(std::unique_ptr<Process> process);

  std::unique_ptr<Process> process_;
};

}  // namespace oco::client
