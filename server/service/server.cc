#include "server/service/server.h"

#include <algorithm>
#include <optional>
#include <set>
#include <thread>
#include <utility>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "common/errors.h"
#include "common/status_macros.h"
#include "common/transport.h"
#include "server/service/listener.h"
#include "server/service/methods/fleet_service.h"
#include "server/service/methods/forecaster_service.h"
#include "server/service/methods/health_service.h"
#include "server/service/methods/learner_service.h"
#include "server/service/methods/reflection_service.h"
#include "server/service/monitoring/log.h"
#include "server/service/rpc/event_loop.h"
#include "server/service/rpc/router.h"
#include "server/service/unix_socket.h"

namespace oco::service {
namespace {

// How long a stopping server waits for callers to read their replies. It is
// well within the 10 seconds after which Docker kills a container.
constexpr std::chrono::seconds kGrace{3};

absl::Status CheckAddress(const char* flag, const std::string& address) {
  const size_t colon = address.rfind(':');
  uint32_t port = 0;
  if (colon != std::string::npos && colon > 0 &&
      absl::SimpleAtoi(address.substr(colon + 1), &port) && port <= 0xFFFF) {
    return absl::OkStatus();
  }
  return Invalid(flag, " must be HOST:PORT, not ", Quote(address));
}

std::optional<std::string> SocketPath(const Options& options) {
  constexpr std::string_view kScheme = "unix:";
  if (!options.listen.starts_with(kScheme)) return std::nullopt;
  return options.listen.substr(kScheme.size());
}

absl::StatusOr<mode_t> SocketMode(const Options& options) {
  const std::string& text = options.socket_mode;
  if (text.size() == (text.starts_with('0') ? 4 : 3) &&
      text.find_first_not_of("01234567") == std::string::npos) {
    return std::stoi(text, nullptr, 8);
  }
  return Invalid("--socket-mode must be octal, such as 660, not ", Quote(text));
}

std::string WithPort(const std::string& address, int port) {
  return absl::StrCat(address.substr(0, address.rfind(':')), ":", port);
}

absl::StatusOr<Tokens> LoadTokens(const Options& options) {
  if (options.token_file.empty()) return Tokens();
  return Tokens::Load(options.token_file);
}

int NetworkThreads(const Options& options) {
  if (options.network_threads > 0) return options.network_threads;
  const int cores = static_cast<int>(std::thread::hardware_concurrency());
  return std::clamp(cores / 2, 1, 16);
}

}  // namespace

absl::Status CheckOptions(const Options& options) {
  const std::optional<std::string> path = SocketPath(options);
  OCO_RETURN_IF_ERROR(path ? UnixSocket::CheckPath(*path)
                           : CheckAddress("--listen", options.listen));
  OCO_RETURN_IF_ERROR(SocketMode(options).status());
  if (!options.metrics_listen.empty()) {
    OCO_RETURN_IF_ERROR(
        CheckAddress("--metrics-listen", options.metrics_listen));
  }
  const bool tls = !options.tls_cert.empty();
  const bool mutual = !options.tls_client_ca.empty();
  if (tls == options.tls_key.empty() || (mutual && !tls)) {
    return Invalid("TLS needs both --tls-cert and --tls-key");
  }
  const bool secure = tls && (mutual || !options.token_file.empty());
  if (!secure && !options.allow_insecure && !IsLoopback(options.listen)) {
    return Invalid(
        options.listen,
        " is beyond loopback, so it needs TLS (--tls-cert, --tls-key) and "
        "authentication (--token-file or --tls-client-ca), or else "
        "--allow-insecure");
  }
  for (const std::string& pem :
       {options.tls_cert, options.tls_key, options.tls_client_ca}) {
    OCO_RETURN_IF_ERROR(ReadPem(pem).status());
  }
  return LoadTokens(options).status();
}

// Each member may use those above it.
struct Server::Parts {
  ~Parts() {
    metrics.StopServing();
    if (!server) return;
    health.Stop();
    host->Stop();
    calls.Drain(kGrace);
    // With a later deadline gRPC would wait for idle clients to say goodbye.
    server->Shutdown(std::chrono::system_clock::now() +
                     std::chrono::milliseconds(10));
    calls.AwaitNone();
    server.reset();
  }

  host::Hooks MakeHooks() {
    return {
        .on_commit = [this](double seconds,
                            int count) { metrics.Committed(seconds, count); },
        .on_health = [this](const absl::Status& now) { OnHealth(now); },
        .on_warning = [](const std::string& text) { Log(Level::kWarn, text); },
    };
  }

  void OnHealth(const absl::Status& status) {
    health.SetServing(status.ok());
    if (status.ok()) return Log(Level::kWarn, "the store works again");
    Log(Level::kError, absl::StrCat("the store failed: ", status.message()));
  }

  std::vector<Service> Services() {
    std::vector<Service> services = {LearnerService(*host), FleetService(*host),
                                     ForecasterService(*host)};
    std::set<std::string> names;
    for (const Service& service : services) names.insert(service.name);
    services.push_back(health.Serve(std::move(names)));
    AddReflection(services);
    return services;
  }

  absl::Status Listen() {
    router.emplace(Services(), tokens, options.limits, calls, metrics);
    const std::optional<std::string> path = SocketPath(options);
    if (!path) return StartGrpc();
    OCO_ASSIGN_OR_RETURN(const mode_t mode, SocketMode(options));
    OCO_ASSIGN_OR_RETURN(socket, UnixSocket::Claim(*path));
    return socket->Create([this] { return StartGrpc(); }, mode);
  }

  absl::Status StartGrpc() {
    grpc::ServerBuilder builder;
    int port = 0;
    OCO_RETURN_IF_ERROR(AddListener(options, builder, &port));
    builder.RegisterAsyncGenericService(router->grpc_service());
    std::unique_ptr<grpc::ServerCompletionQueue> queue =
        builder.AddCompletionQueue();
    server = builder.BuildAndStart();
    loop.emplace(std::move(queue), NetworkThreads(options));
    if (!server) {
      return absl::UnavailableError(absl::StrCat(
          "cannot listen on ", options.listen, ": the address is taken",
          options.tls_cert.empty() ? "" : ", the TLS files do not match",
          ", or it is not this machine's"));
    }
    address = socket ? options.listen : WithPort(options.listen, port);
    router->Start(loop->queue(), NetworkThreads(options));
    return absl::OkStatus();
  }

  absl::Status ServeMetrics() {
    if (options.metrics_listen.empty()) return absl::OkStatus();
    const auto read = [this] {
      return Readings{.host = host->stats(),
                      .healthy = host->health().ok(),
                      .streams = calls.streams.total(),
                      .unsent_bytes = calls.unsent_bytes.total()};
    };
    OCO_ASSIGN_OR_RETURN(const int port,
                         metrics.Serve(options.metrics_listen, read));
    metrics_address = WithPort(options.metrics_listen, port);
    return absl::OkStatus();
  }

  Options options;
  Tokens tokens;
  Metrics metrics;
  CallRegistry calls;
  HealthService health;
  std::unique_ptr<host::Host> host;
  std::optional<Router> router;
  std::unique_ptr<UnixSocket> socket;  // null on TCP
  std::optional<EventLoop> loop;
  std::unique_ptr<grpc::Server> server;
  std::string address;
  std::string metrics_address;
};

absl::StatusOr<std::unique_ptr<Server>> Server::Start(
    store::Store& store, host::Options host_options, const Options& options) {
  OCO_RETURN_IF_ERROR(CheckOptions(options));
  auto parts = std::make_unique<Parts>();
  parts->options = options;
  OCO_ASSIGN_OR_RETURN(parts->tokens, LoadTokens(options));
  host_options.hooks = parts->MakeHooks();
  OCO_ASSIGN_OR_RETURN(parts->host,
                       host::Host::Open(store, std::move(host_options)));
  OCO_RETURN_IF_ERROR(parts->Listen());
  OCO_RETURN_IF_ERROR(parts->ServeMetrics());
  return std::unique_ptr<Server>(new Server(std::move(parts)));
}

Server::Server(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}
Server::~Server() = default;

const std::string& Server::address() const { return parts_->address; }
const std::string& Server::metrics_address() const {
  return parts_->metrics_address;
}

}  // namespace oco::service
