#include "server/service/server.h"

#include <grpcpp/ext/proto_server_reflection_plugin.h>

#include <algorithm>
#include <optional>
#include <thread>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "common/status_macros.h"
#include "common/transport.h"
#include "oco/v1/learner_service.grpc.pb.h"
#include "server/service/event_loop.h"
#include "server/service/health.h"
#include "server/service/learner_methods.h"
#include "server/service/listener.h"
#include "server/service/log.h"
#include "server/service/router.h"

namespace oco::service {
namespace {

constexpr std::chrono::seconds kGrace{3};

absl::Status CheckAddress(const char* flag, const std::string& address) {
  const size_t colon = address.rfind(':');
  uint32_t port = 0;
  if (colon != std::string::npos && colon > 0 &&
      absl::SimpleAtoi(address.substr(colon + 1), &port) && port <= 0xFFFF) {
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(
      absl::StrCat(flag, " must be HOST:PORT, not '", address, "'"));
}

std::string WithPort(const std::string& address, int port) {
  return absl::StrCat(address.substr(0, address.rfind(':')), ":", port);
}

absl::StatusOr<Access> LoadAccess(const Options& options) {
  if (options.token_file.empty()) return Access();
  return Access::Load(options.token_file);
}

int NetworkThreads(const Options& options) {
  if (options.network_threads > 0) return options.network_threads;
  const int cores = static_cast<int>(std::thread::hardware_concurrency());
  return std::clamp(cores / 2, 1, 16);
}

}  // namespace

absl::Status CheckOptions(const Options& options) {
  OCO_RETURN_IF_ERROR(CheckAddress("--listen", options.listen));
  if (!options.metrics_listen.empty()) {
    OCO_RETURN_IF_ERROR(
        CheckAddress("--metrics-listen", options.metrics_listen));
  }
  const bool tls = !options.tls_cert.empty();
  const bool mutual = !options.tls_client_ca.empty();
  if (tls == options.tls_key.empty() || (mutual && !tls)) {
    return absl::InvalidArgumentError(
        "TLS needs both --tls-cert and --tls-key");
  }
  const bool secure = tls && (mutual || !options.token_file.empty());
  if (!secure && !options.allow_insecure && !IsLoopback(options.listen)) {
    return absl::InvalidArgumentError(absl::StrCat(
        options.listen,
        " is beyond loopback, so it needs TLS (--tls-cert, --tls-key) and "
        "authentication (--token-file or --tls-client-ca), or else "
        "--allow-insecure"));
  }
  for (const std::string& path :
       {options.tls_cert, options.tls_key, options.tls_client_ca}) {
    OCO_RETURN_IF_ERROR(ReadPem(path).status());
  }
  return LoadAccess(options).status();
}

// Each member may use those above it.
struct Server::Parts {
  ~Parts() {
    metrics.StopServing();
    if (!server) return;
    health.Stop();
    host->Stop();
    traffic.Drain(kGrace);
    // With a later deadline gRPC would wait for idle clients to say goodbye.
    server->Shutdown(std::chrono::system_clock::now() +
                     std::chrono::milliseconds(10));
    traffic.AwaitNone();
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

  absl::Status Listen() {
    learner_router.emplace(v1::LearnerService::service_full_name(),
                           LearnerMethods(*host), &access, options, traffic,
                           metrics);
    health_router.emplace("grpc.health.v1.Health", health.Methods(), nullptr,
                          options, traffic, metrics);
    grpc::reflection::InitProtoReflectionServerBuilderPlugin();

    grpc::ServerBuilder builder;
    int port = 0;
    OCO_RETURN_IF_ERROR(AddListener(options, builder, &port));
    builder.RegisterService(&*learner_router).RegisterService(&*health_router);
    std::unique_ptr<grpc::ServerCompletionQueue> queue =
        builder.AddCompletionQueue();
    server = builder.BuildAndStart();
    loop.emplace(std::move(queue), NetworkThreads(options));
    if (!server) {
      return absl::UnavailableError(absl::StrCat(
          "cannot listen on ", options.listen, ": the port is taken",
          options.tls_cert.empty() ? "" : ", the TLS files do not match",
          ", or the address is not this machine's"));
    }
    address = WithPort(options.listen, port);
    learner_router->Start(loop->queue());
    health_router->Start(loop->queue());
    return absl::OkStatus();
  }

  absl::Status ServeMetrics() {
    if (options.metrics_listen.empty()) return absl::OkStatus();
    const auto read = [this] {
      return Readings{.host = host->stats(),
                      .healthy = host->health().ok(),
                      .streams = traffic.streams.total(),
                      .unsent_bytes = traffic.unsent_bytes.total()};
    };
    OCO_ASSIGN_OR_RETURN(const int port,
                         metrics.Serve(options.metrics_listen, read));
    metrics_address = WithPort(options.metrics_listen, port);
    return absl::OkStatus();
  }

  Options options;
  Access access;
  Metrics metrics;
  Traffic traffic;
  Health health;
  std::unique_ptr<host::Host> host;
  std::optional<Router> learner_router;
  std::optional<Router> health_router;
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
  OCO_ASSIGN_OR_RETURN(parts->access, LoadAccess(options));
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
