#include "client/cli/options/connection.h"

#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <cmath>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "common/errors.h"
#include "common/status_macros.h"

namespace oco::cli {
namespace {

constexpr double kBriefRetrySeconds = 2;
constexpr double kLongRetrySeconds = 30;

absl::StatusOr<std::chrono::milliseconds> ToDuration(const char* option,
                                                     double seconds) {
  if (seconds < 0 || seconds > 1e9) {
    return absl::InvalidArgumentError(
        absl::StrCat(option, " must be from 0 to 1e9 seconds, not ", seconds));
  }
  return std::chrono::milliseconds(
      static_cast<int64_t>(std::ceil(seconds * 1000)));
}

// Never an option's value, which other users could read in the process list.
absl::StatusOr<std::string> ReadToken(const std::string& path) {
  if (path.empty()) {
    const char* token = std::getenv("OCO_TOKEN");
    return token == nullptr ? "" : token;
  }
  std::ifstream file(path);
  if (!file) {
    return absl::InvalidArgumentError(absl::StrCat(
        "--token-file: cannot read ", path, ": ", std::strerror(errno)));
  }
  std::string token;
  if (std::string more; !(file >> token) || file >> more) {
    return absl::InvalidArgumentError(absl::StrCat(
        "--token-file: ", path, " must hold one token and nothing else"));
  }
  return token;
}

// OCO_MAX_ROWS=5 becomes --max-rows=5.
std::vector<std::string> LimitsFromEnvironment() {
  std::vector<std::string> flags;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const absl::string_view variable = *entry;
    if (!absl::StartsWith(variable, "OCO_MAX_")) continue;
    flags.push_back(absl::StrReplaceAll(absl::AsciiStrToLower(variable),
                                        {{"oco_", "--"}, {"_", "-"}}));
  }
  return flags;
}

}  // namespace

void ConnectionOptions::Declare(Flags& flags) {
  const auto add = [&](Flag flag, const char* variable) {
    flag.group = "Connection";
    flag.environment = variable;
    flags.push_back(std::move(flag));
  };
  add({"--server", &address_, "The server, as HOST:PORT", "ADDRESS"},
      "OCO_ADDRESS");
  add({"--data-dir", &data_dir_,
       "Keep learners in this folder, with no server to run", "DIR"},
      "");
  add({"--token-file", &token_file_,
       "A file that holds a bearer token. $OCO_TOKEN may hold it instead",
       "FILE"},
      "OCO_CLIENT_TOKEN_FILE");
  add({"--tls", &options_.tls, "Use TLS, as each --tls-* option also does"},
      "OCO_CLIENT_TLS");
  add({"--tls-ca", &options_.tls_ca_file,
       "Trust these authorities, not the system's", "FILE"},
      "OCO_CLIENT_TLS_CA");
  add({"--tls-cert", &options_.tls_cert_file, "A certificate, for mutual TLS",
       "FILE"},
      "OCO_CLIENT_TLS_CERT");
  add({"--tls-key", &options_.tls_key_file, "Its key", "FILE"},
      "OCO_CLIENT_TLS_KEY");
  add({"--tls-server-name", &options_.tls_server_name,
       "The name that the server's certificate must bear", "NAME"},
      "OCO_CLIENT_TLS_SERVER_NAME");
  add({"--allow-insecure", &options_.allow_insecure,
       "Send a token beyond loopback without TLS"},
      "OCO_CLIENT_ALLOW_INSECURE");
  add({"--retry-for", &retry_seconds_,
       absl::StrCat("How long to wait for an unavailable server (default ",
                    kBriefRetrySeconds, ", or ", kLongRetrySeconds,
                    " in long work)"),
       "SECONDS"},
      "OCO_CLIENT_RETRY_FOR");
  add({"--timeout", &timeout_seconds_, "The deadline of each call", "SECONDS"},
      "OCO_CLIENT_TIMEOUT");
}

absl::StatusOr<client::Client> ConnectionOptions::Connect(
    RetryTime retry_time) const {
  if (std::error_code error;
      has_data_dir() && !std::filesystem::exists(data_dir_, error) && !error) {
    return absl::NotFoundError("--data-dir: there is no folder " + data_dir_);
  }
  return ConnectToCreate(retry_time);
}

absl::StatusOr<client::Client> ConnectionOptions::ConnectToCreate(
    RetryTime retry_time) const {
  const double usual_retry =
      retry_time == RetryTime::kBrief ? kBriefRetrySeconds : kLongRetrySeconds;
  client::ClientOptions options = options_;
  OCO_ASSIGN_OR_RETURN(options.token, ReadToken(token_file_));
  OCO_ASSIGN_OR_RETURN(
      options.retry_for,
      ToDuration("--retry-for", retry_seconds_.value_or(usual_retry)));
  OCO_ASSIGN_OR_RETURN(options.timeout,
                       ToDuration("--timeout", timeout_seconds_));
  if (!data_dir_.empty()) {
    return ConnectToDataDir(
        {.retry_for = options.retry_for, .timeout = options.timeout});
  }
  return client::Client::Connect(
      has_server() ? address_ : client::kDefaultAddress, options);
}

absl::StatusOr<client::Client> ConnectionOptions::ConnectToDataDir(
    const client::ClientOptions& options) const {
  // An option outranks $OCO_ADDRESS, but two options contradict each other.
  const char* usual_address = std::getenv("OCO_ADDRESS");
  if (!address_.empty() &&
      (usual_address == nullptr || address_ != usual_address)) {
    return Invalid("give --server or --data-dir, not both");
  }
  if (!data_dir_server_) {
    OCO_ASSIGN_OR_RETURN(
        data_dir_server_,
        client::LocalServer::Start(
            {.data_dir = data_dir_, .flags = LimitsFromEnvironment()}));
  }
  return client::Client::Connect(data_dir_server_->address(), options);
}

absl::StatusOr<Session> ConnectionOptions::ConnectOrStart() const {
  if (has_server()) {
    OCO_ASSIGN_OR_RETURN(client::Client client,
                         ConnectToCreate(RetryTime::kLong));
    return Session{.client = std::move(client)};
  }
  // A private server that has died does not come back.
  client::ClientOptions options = {.retry_for = std::chrono::seconds(0)};
  OCO_ASSIGN_OR_RETURN(options.timeout,
                       ToDuration("--timeout", timeout_seconds_));
  OCO_ASSIGN_OR_RETURN(
      client::LocalServer server,
      client::LocalServer::Start({.flags = LimitsFromEnvironment()}));
  OCO_ASSIGN_OR_RETURN(client::Client client,
                       client::Client::Connect(server.address(), options));
  return Session{std::move(server), std::move(client)};
}

absl::Status ForEachLearner(
    const client::Client& client, const std::string& prefix,
    const std::function<absl::Status(const v1::Learner&)>& visit) {
  v1::ListLearnersRequest request;
  request.set_prefix(prefix);
  request.set_with_forecasters(true);
  do {
    OCO_ASSIGN_OR_RETURN(const v1::ListLearnersResponse page,
                         client.List(request));
    for (const v1::Learner& learner : page.learners()) {
      OCO_RETURN_IF_ERROR(visit(learner));
    }
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  return absl::OkStatus();
}

}  // namespace oco::cli
