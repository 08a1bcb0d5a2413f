#include "server/service/listener.h"

#include <grpcpp/resource_quota.h>
#include <grpcpp/security/server_credentials.h>

#include <algorithm>
#include <memory>

#include "common/status_macros.h"
#include "common/transport.h"

namespace oco::service {
namespace {

absl::StatusOr<std::shared_ptr<grpc::ServerCredentials>> MakeCredentials(
    const Options& options) {
  if (options.tls_cert.empty()) return grpc::InsecureServerCredentials();
  grpc::SslServerCredentialsOptions tls(
      options.tls_client_ca.empty()
          ? GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE
          : GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY);
  auto& identity = tls.pem_key_cert_pairs.emplace_back();
  OCO_ASSIGN_OR_RETURN(identity.cert_chain, ReadPem(options.tls_cert));
  OCO_ASSIGN_OR_RETURN(identity.private_key, ReadPem(options.tls_key));
  OCO_ASSIGN_OR_RETURN(tls.pem_root_certs, ReadPem(options.tls_client_ca));
  return grpc::SslServerCredentials(tls);
}

void BoundMemory(const Limits& limits, grpc::ServerBuilder& builder) {
  // gRPC would apply its own limit only after taking in the whole message, so
  // Call does that instead, and names the flag. The quota bounds the intake.
  builder.SetMaxReceiveMessageSize(-1);
  grpc::ResourceQuota quota;
  quota.Resize(std::max(limits.max_buffer_bytes, 2 * limits.max_request_bytes));
  builder.SetResourceQuota(quota);
  // It would also inflate a message whole before looking at its size.
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_DEFLATE, false);
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_GZIP, false);
}

}  // namespace

absl::Status AddListener(const Options& options, grpc::ServerBuilder& builder,
                         int* port) {
  OCO_ASSIGN_OR_RETURN(const auto credentials, MakeCredentials(options));
  builder.AddListeningPort(options.listen, credentials, port);
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  builder.AddChannelArgument(GRPC_ARG_ENABLE_CHANNELZ, 0);  // It is not served.
  BoundMemory(options.limits, builder);

  // Clients may ping as they like. The server's own pings, which free the
  // streams of dead peers, wait five minutes, because a client that is between
  // calls may not be polling its socket.
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 300'000);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 300'000);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PING_STRIKES, 0);
  return absl::OkStatus();
}

}  // namespace oco::service
