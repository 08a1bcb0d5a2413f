// The options that say which server to call, and the connection they give.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "client/cli/options/command.h"
#include "oco/client.h"
#include "oco/local_server.h"

namespace oco::cli {

// A client, and the private server behind it if there is one, which stops when
// the session is destroyed.
struct Session {
  std::optional<client::LocalServer> private_server;
  client::Client client;
};

// --server, --data-dir, --token-file, --tls and the rest, with their OCO_*
// variables. With --data-dir, the first connection starts a local server on
// that folder, or shares one that is running, until this object is destroyed.
class ConnectionOptions {
 public:
  // How long to retry without --retry-for. A single call should soon say that
  // no server is there; long work should outlast a restart.
  enum class RetryTime { kBrief, kLong };

  void Declare(Flags& flags);

  // Whether --server, OCO_ADDRESS or --data-dir says where learners are kept.
  bool has_server() const { return !address_.empty() || !data_dir_.empty(); }
  bool has_data_dir() const { return !data_dir_.empty(); }

  // The named server, or the one at the default address. A --data-dir that does
  // not exist is NOT_FOUND, since it is most likely mistyped.
  absl::StatusOr<client::Client> Connect(
      RetryTime retry_time = RetryTime::kBrief) const;

  // The same for a command that creates learners, and so makes the folder too.
  absl::StatusOr<client::Client> ConnectToCreate(
      RetryTime retry_time = RetryTime::kBrief) const;

  // The named server, or else a private one in memory, which takes its limits
  // from the OCO_MAX_* variables.
  absl::StatusOr<Session> ConnectOrStart() const;

 private:
  absl::StatusOr<client::Client> ConnectToDataDir(
      const client::ClientOptions& options) const;

  std::string address_;
  std::string data_dir_;
  mutable std::optional<client::LocalServer> data_dir_server_;
  std::string token_file_;
  std::optional<double> retry_seconds_;
  double timeout_seconds_ = 0;
  client::ClientOptions options_;
};

// Calls `visit` on each learner whose id starts with `prefix`, in order of id,
// and stops at the first failure.
absl::Status ForEachLearner(
    const client::Client& client, const std::string& prefix,
    const std::function<absl::Status(const v1::Learner&)>& visit);

}  // namespace oco::cli
