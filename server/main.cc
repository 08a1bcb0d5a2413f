// oco-server: opens a store, serves it, and stops on SIGTERM or SIGINT.

#include <sys/resource.h>

#include <csignal>
#include <filesystem>
#include <functional>
#include <iostream>
#include <memory>

#include "absl/strings/str_cat.h"
#include "absl/synchronization/mutex.h"
#include "common/status_macros.h"
#include "server/flags.h"
#include "server/local/local.h"
#include "server/service/monitoring/log.h"
#include "server/service/server.h"
#include "server/store/copy.h"
#include "server/store/memory.h"
#include "server/store/postgres.h"
#include "server/store/rocks.h"

// jemalloc would hand each freed block above 8 MiB straight back to the kernel,
// and the next table or snapshot would fault all of its pages in again.
extern "C" const char* const malloc_conf = "oversize_threshold:0";

namespace oco {
namespace {

using service::Level;
using service::Log;
using StoreOr = absl::StatusOr<std::unique_ptr<store::Store>>;

// Threads inherit the mask, so this must come before the first one starts.
sigset_t BlockStopSignals() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGTERM);
  sigaddset(&signals, SIGINT);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  return signals;
}

// Each connection takes a file descriptor, and the usual soft limit is 1,024.
void AllowManyConnections() {
  rlimit files{};
  if (getrlimit(RLIMIT_NOFILE, &files) != 0) return;
  files.rlim_cur = files.rlim_max;
  setrlimit(RLIMIT_NOFILE, &files);
}

// A database that starts together with its replicas may need a moment.
StoreOr AwaitPostgres(const store::PostgresOptions& options,
                      const sigset_t& stop_signals) {
  constexpr int kAttempts = 30;
  constexpr timespec kPause{.tv_sec = 1};
  for (int attempt = 1;; ++attempt) {
    StoreOr store = store::OpenPostgresStore(options);
    if (!absl::IsUnavailable(store.status()) || attempt == kAttempts) {
      return store;
    }
    Log(Level::kWarn,
        absl::StrCat("waiting for the database: ", store.status().message()));
    if (sigtimedwait(&stop_signals, nullptr, &kPause) > 0) return store;
  }
}

StoreOr OpenStore(const Flags& flags, const sigset_t& stop_signals) {
  if (flags.in_memory) {
    Log(Level::kInfo, "keeping learners in memory only");
    return store::MakeMemoryStore();
  }
  if (!flags.postgres.url.empty()) {
    Log(Level::kInfo, "keeping learners in PostgreSQL");
    return AwaitPostgres(flags.postgres, stop_signals);
  }
  Log(Level::kInfo, "keeping learners in " + flags.data_dir);
  return store::OpenRocksStore(flags.data_dir);
}

// Serves until `wait`, which is given the address, returns.
absl::Status ServeUntil(const Flags& flags, const sigset_t& stop_signals,
                        const std::function<void(const std::string&)>& wait) {
  AllowManyConnections();
  // Before the store, so that a mistake leaves no new directory behind.
  OCO_RETURN_IF_ERROR(service::CheckOptions(flags.service));
  OCO_ASSIGN_OR_RETURN(const auto store, OpenStore(flags, stop_signals));
  OCO_ASSIGN_OR_RETURN(
      const auto server,
      service::Server::Start(*store, flags.host, flags.service));
  if (!server->metrics_address().empty()) {
    Log(Level::kInfo,
        "metrics at http://" + server->metrics_address() + "/metrics");
  }
  Log(Level::kInfo, "oco-server " OCO_VERSION " serves " + server->address());
  wait(server->address());
  Log(Level::kInfo, "stopping");
  return absl::OkStatus();
}

absl::Status Serve(Flags flags) {
  const sigset_t stop_signals = BlockStopSignals();
  if (!flags.local) {
    return ServeUntil(flags, stop_signals, [&](const std::string& address) {
      local::Announce(address);
      int received = 0;
      sigwait(&stop_signals, &received);
    });
  }
  const auto serve = [&](const std::string& listen, const auto& wait) {
    flags.service.listen = listen;
    return ServeUntil(flags, stop_signals, [&](const std::string&) { wait(); });
  };
  return flags.in_memory || !flags.postgres.url.empty()
             ? local::ServeAlone(stop_signals, serve)
             : local::ServeShared(flags.data_dir, stop_signals, serve);
}

absl::Status CopyToPostgres(const Flags& flags) {
  std::error_code error;
  if (!std::filesystem::is_directory(flags.data_dir, error)) {
    return absl::NotFoundError("there is no directory " + flags.data_dir);
  }
  store::PostgresOptions target = flags.postgres;
  target.url = flags.copy_to_postgres;
  OCO_ASSIGN_OR_RETURN(const auto from, store::OpenRocksStore(flags.data_dir));
  OCO_ASSIGN_OR_RETURN(const auto to, store::OpenPostgresStore(target));
  OCO_ASSIGN_OR_RETURN(const auto counts, store::CopyStore(*from, *to));
  std::cout << "copied " << counts.copied << " learners; "
            << counts.already_there << " were there already\n";
  return absl::OkStatus();
}

}  // namespace
}  // namespace oco

int main(int argc, char** argv) {
  const std::variant<oco::Flags, int> parsed = oco::ParseFlags(argc, argv);
  if (const int* exit_code = std::get_if<int>(&parsed)) return *exit_code;
  const auto& flags = std::get<oco::Flags>(parsed);
  oco::service::StartLog(flags.log_level, flags.log_json);
  // A closed pipe or a file at its size limit is an error, not a reason to die.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  // Debian's Abseil has this debugging aid on, and every lock in gRPC pays.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);

  const absl::Status status = flags.copy_to_postgres.empty()
                                  ? oco::Serve(flags)
                                  : oco::CopyToPostgres(flags);
  if (status.ok()) return 0;
  const std::string reason(status.message());
  oco::service::Log(oco::service::Level::kError, reason);
  return 1;
}
