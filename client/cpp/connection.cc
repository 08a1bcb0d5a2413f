#include "client/cpp/connection.h"

#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "common/status_macros.h"
#include "common/transport.h"

namespace oco::client {
namespace {

using std::chrono::milliseconds;

constexpr size_t kLongestId = 128;

// gRPC aborts the process on metadata with other bytes.
bool IsHeaderText(const std::string& text) {
  return std::ranges::all_of(text, absl::ascii_isgraph);
}

bool UsesTls(const ClientOptions& options) {
  return options.tls || !options.tls_ca_file.empty() ||
         !options.tls_cert_file.empty() || !options.tls_key_file.empty() ||
         !options.tls_server_name.empty();
}

absl::StatusOr<std::shared_ptr<grpc::ChannelCredentials>> MakeCredentials(
    const ClientOptions& options) {
  if (!UsesTls(options)) return grpc::InsecureChannelCredentials();
  if (options.tls_cert_file.empty() != options.tls_key_file.empty()) {
    return absl::InvalidArgumentError(
        "mutual TLS needs both a certificate and its key");
  }
  grpc::SslCredentialsOptions pem;
  OCO_ASSIGN_OR_RETURN(pem.pem_root_certs, ReadPem(options.tls_ca_file));
  OCO_ASSIGN_OR_RETURN(pem.pem_cert_chain, ReadPem(options.tls_cert_file));
  OCO_ASSIGN_OR_RETURN(pem.pem_private_key, ReadPem(options.tls_key_file));
  return grpc::SslCredentials(pem);
}

grpc::ChannelArguments MakeArguments(const ClientOptions& options) {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);  // The server bounds its replies.
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);  // Retrier does that.
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, kLongestPause.count());
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 20'000);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 20'000);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  if (!options.tls_server_name.empty()) {
    arguments.SetSslTargetNameOverride(options.tls_server_name);
  }
  return arguments;
}

}  // namespace

absl::StatusOr<std::shared_ptr<const Connection>> Connection::Open(
    const std::string& address, const ClientOptions& options) {
  if (address.empty()) {
    return absl::InvalidArgumentError("the server's address is empty");
  }
  if (!IsHeaderText(options.token)) {
    return absl::InvalidArgumentError(
        "the token must be printable ASCII without spaces");
  }
  if (!options.token.empty() && !UsesTls(options) && !IsLoopback(address) &&
      !options.allow_insecure) {
    return absl::InvalidArgumentError(
        absl::StrCat("the token would travel to ", address,
                     " in clear text: use TLS, or allow insecure connections"));
  }
  OCO_ASSIGN_OR_RETURN(const auto credentials, MakeCredentials(options));
  return std::make_shared<const Connection>(
      grpc::CreateCustomChannel(address, credentials, MakeArguments(options)),
      options);
}

Connection::Connection(std::shared_ptr<grpc::Channel> channel,
                       ClientOptions options)
    : channel_(std::move(channel)),
      stub_(v1::LearnerService::NewStub(channel_)),
      options_(std::move(options)) {}

Deadline Connection::NewDeadline(milliseconds timeout) const {
  if (timeout <= milliseconds::zero()) timeout = options_.timeout;
  return timeout <= milliseconds::zero() ? Deadline::max() : FromNow(timeout);
}

void Connection::AddMetadata(grpc::ClientContext& context,
                             const std::string& learner_id) const {
  if (!options_.token.empty()) {
    context.AddMetadata("authorization", "Bearer " + options_.token);
  }
  // A malformed id is left for the server to refuse.
  if (!learner_id.empty() && learner_id.size() <= kLongestId &&
      IsHeaderText(learner_id)) {
    context.AddMetadata("oco-learner-id", learner_id);
  }
}

absl::Status Connection::Retry(
    const std::string& learner_id, Deadline deadline,
    absl::FunctionRef<grpc::Status(grpc::ClientContext&)> attempt,
    bool* in_doubt) const {
  Retrier retrier = NewRetrier(deadline);
  while (true) {
    grpc::ClientContext context;
    context.set_deadline(deadline);
    AddMetadata(context, learner_id);
    Outcome outcome = ReadOutcome(attempt(context), context);
    if (retrier.ShouldRetry(outcome)) continue;
    if (in_doubt != nullptr) *in_doubt = retrier.in_doubt();
    return outcome.status;
  }
}

absl::Status Connection::Delete(const std::string& learner_id,
                                const std::string& learner_uid) const {
  v1::DeleteLearnerRequest request;
  request.set_learner_id(learner_id);
  request.set_learner_uid(learner_uid);
  bool in_doubt = false;
  const absl::Status status =
      Call(&Stub::DeleteLearner, request, &in_doubt).status();
  return in_doubt && absl::IsNotFound(status) ? absl::OkStatus() : status;
}

}  // namespace oco::client
