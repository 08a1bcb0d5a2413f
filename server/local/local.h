// `oco-server --local`: a server for the programs of one user of this machine.
//
// A program runs that command with a pipe as standard input, and reads an
// address from its output. It may use the address until it closes the pipe or
// sends SIGTERM. The command then ends.
//
// Several programs can use one data directory at once. So there the command is
// not itself the server, but holds a lease on it: a connection to the socket
// `leases`. It starts a server in the background if it finds none, and again if
// that one dies. The server leaves when its last lease has ended.
#pragma once

#include <csignal>
#include <functional>
#include <string>

#include "absl/status/status.h"

namespace oco::local {

// Serves on `listen`. Once ready it calls `wait`, and stops when that returns.
using Serve = std::function<absl::Status(const std::string& listen,
                                         const std::function<void()>& wait)>;

// In both, the caller has blocked `stop_signals`, and has started no thread.

// For a store that this command need not share.
absl::Status ServeAlone(const sigset_t& stop_signals, const Serve& serve);

// Holds a lease on the server of `data_dir`. It calls `serve` only in a forked
// process, from which it then returns as well.
absl::Status ServeShared(const std::string& data_dir,
                         const sigset_t& stop_signals, const Serve& serve);

// Prints the line that a program which started a server waits for.
void Announce(const std::string& address);

}  // namespace oco::local
