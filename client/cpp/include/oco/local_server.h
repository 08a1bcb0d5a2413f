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
  // Empty: the learners are kept in memory. Any number of programs may name one
  // directory at once. They share a server, whose flags are those of the first.
  std::string data_dir;
  // More server flags, such as "--max-dimension=100". One that says where to
  // listen or where to store replaces the default.
  std::vector<std::string> flags;
};

// A child process that gives this one a server which no other user of the
// machine can reach. It ignores the OCO_* variables of the environment, logs
// only warnings and errors, and ends if this process dies.
// Not thread-safe.
class LocalServer {
 public:
  // Returns once the server is listening.
  static absl::StatusOr<LocalServer> Start(
      const LocalServerOptions& options = {});

  LocalServer(LocalServer&&) noexcept;
  LocalServer& operator=(LocalServer&&) noexcept;
  ~LocalServer();  // Stops it.

  // For Client::Connect.
  const std::string& address() const;
  int pid() const;  // the child's

  // Sends SIGTERM and waits. OK when the child ended cleanly. A server that is
  // shared stays until its last user stops.
  absl::Status Stop();

 private:
  struct Process;

  explicit LocalServer(std::unique_ptr<Process> process);

  std::unique_ptr<Process> process_;
};

}  // namespace oco::client
