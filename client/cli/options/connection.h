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

// --server, --token-file, --tls and the rest, with their OCO_* variables.
class ConnectionOptions {
 public:
  // How long to retry without --retry-for. A single call should soon say that
  // no server is there; long work should outlast a restart.
  enum class Cancellation { kBrief, kLong };

  void Declare(Flags& flags);

  // Whether --server or OCO_ADDRESS was given.
  bool has_server() const { return !address_.empty(); }

  // The named server, or the one at the default address.
  absl::StatusOr<client::Client> Connect(
      Cancellation cancellation = Cancellation::kBrief) const;
  absl::StatusOr<client::Learner> Open(
      const std::string& learner_id,
      Cancellation cancellation = Cancellation::kBrief) const;

  // The named server, or else a private one in memory, which takes its limits
  // from the OCO_MAX_* variables.
  absl::StatusOr<Session> ConnectOrStart() const;

 private:
  std::string address_;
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
