#include "server/flags.h"

#include <CLI/CLI.hpp>
#include <cmath>
#include <cstdint>
#include <limits>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"

namespace oco {
namespace {

constexpr int kUsageError = 2;
// Far above any use, and low enough for sums of limits not to overflow.
constexpr int64_t kHuge = int64_t{1} << 50;
// Protocol Buffers cannot go beyond 2 GiB.
constexpr int64_t kLargestMessage = std::numeric_limits<int32_t>::max();

constexpr char kFooter[] =
    R"(Sizes take a unit, as in 64MiB. A flag beats its environment variable.

Examples:
  oco-server --data-dir /var/lib/oco
  oco-server --listen 0.0.0.0:50051 --tls-cert server.pem --tls-key server.key --token-file tokens)";

// Adds flags under one heading, each with its environment variable.
class Section {
 public:
  Section(CLI::App& app, const char* heading) : app_(app), heading_(heading) {}

  void Switch(const std::string& flag, bool& value, const char* help) {
    Place(app_.add_flag(flag, value, help));
  }

  template <typename T>
  CLI::Option* Value(const std::string& flag, const char* type, T& value,
                     const char* help) {
    return Place(app_.add_option(flag, value, help))
        ->type_name(type)
        ->capture_default_str();
  }

  template <typename T>
  CLI::Option* Count(const std::string& flag, T& value, const char* help,
                     int64_t most = kHuge, int64_t least = 1) {
    return Value(flag, "N", value, help)
        ->check(CLI::Range(least, most).description(""));
  }

  void Size(const std::string& flag, int64_t& value, const char* help,
            int64_t most = kHuge, int64_t least = 1) {
    Count(flag, value, help, most, least)
        ->type_name("SIZE")
        ->transform(CLI::AsSizeValue(/*kb_is_1000=*/true).description(""));
  }

 private:
  CLI::Option* Place(CLI::Option* option) {
    const std::string name = absl::AsciiStrToUpper(option->get_lnames()[0]);
    return option->group(heading_)->take_last()->envname(
        "OCO_" + absl::StrReplaceAll(name, {{"-", "_"}}));
  }

  CLI::App& app_;
  const char* heading_;
};

void AddStoreFlags(Section add, Flags& flags) {
  add.Value("--data-dir", "DIR", flags.data_dir,
            "Keep the learners in this directory");
  add.Switch("--in-memory", flags.in_memory, "Keep nothing after exit");
  add.Value("--postgres", "URL", flags.postgres.url,
            "Keep the learners in a database that replicas share");
  add.Count("--postgres-connections", flags.postgres.connections,
            "The most connections to that database", 1024);
  add.Value("--copy-to-postgres", "URL", flags.copy_to_postgres,
            "Copy the learners of --data-dir to this database, and exit");
}

void AddNetworkFlags(Section add, Flags& flags) {
  service::Options& options = flags.service;
  add.Value("--listen", "ADDRESS", options.listen,
            "HOST:PORT, where port 0 picks a free one, or unix:PATH");
  add.Value("--socket-mode", "MODE", options.socket_mode,
            "The permissions of a Unix socket, in octal");
  add.Switch("--local", flags.local,
             "Serve only this user, until standard input ends");
  add.Value("--tls-cert", "FILE", options.tls_cert,
            "The server's certificate chain, in PEM");
  add.Value("--tls-key", "FILE", options.tls_key, "Its private key, in PEM");
  add.Value("--tls-client-ca", "FILE", options.tls_client_ca,
            "Require client certificates signed by this authority");
  add.Value("--token-file", "FILE", options.token_file,
            "Require a bearer token; each line is TOKEN read|write [PREFIX]");
  add.Switch("--allow-insecure", options.allow_insecure,
             "Listen beyond loopback without TLS and authentication");
  add.Count("--network-threads", options.network_threads,
            "Threads that read and parse; 0 is one per two cores", 256, 0);
}

void AddRequestLimits(Section add, learning::Limits& limits,
                      service::Options& options) {
  add.Size("--max-request-bytes", options.limits.max_request_bytes,
           "The size of a request", kLargestMessage);
  add.Count("--max-request-fields", options.limits.max_request_fields,
            "Its fields: an array of numbers is one, and so is each name");
  add.Size("--max-reply-bytes", limits.max_reply_bytes, "The size of a reply",
           kLargestMessage / 2);
  add.Count("--max-rows", limits.max_rows, "Rows in a request");
  add.Count("--max-work", limits.max_work, "Coordinate updates in a request");
  add.Value("--max-magnitude", "X", limits.max_magnitude,
            "The absolute value of any number")
      ->check(CLI::Range(1.0, learning::kLargestInput).description(""));
  add.Size("--max-name-bytes", limits.max_name_bytes, "The length of a name");
}

void AddLearnerLimits(Section add, host::Options& host) {
  add.Count("--max-dimension", host.limits.max_dimension, "Coordinates",
            learning::Limits::None().max_dimension);
  add.Count("--max-quadratic-dimension", host.limits.max_quadratic_dimension,
            "Coordinates, where a matrix is kept");
  add.Count("--max-tickets", host.limits.max_tickets, "Open tickets");
  add.Count("--ticket-lifetime-seconds", host.ticket_lifetime_seconds,
            "How long a ticket stays open");
  add.Size("--max-retained-bytes", host.max_retained_bytes,
           "Losses kept for the hindsight solve", kHuge, 0);
}

void AddForecasterLimits(Section add, host::Options& host) {
  // A request's rows are journalled as one message.
  add.Size("--max-table-bytes", host.max_table_bytes,
           "The tables of one request", kLargestMessage);
  add.Count("--max-models", host.max_models, "Models",
            forecasting::Limits::None().max_models);
}

void AddServerLimits(Section add, host::Options& host,
                     service::Options& options) {
  add.Count("--max-learners", host.max_learners, "Learners in the store");
  add.Count("--max-live-learners", host.max_live_learners,
            "Learners in memory; the longest idle leave it");
  add.Size("--max-memory-bytes", host.max_memory_bytes,
           "Memory for learners; idle ones leave it");
  add.Size("--max-queued-bytes", host.max_queued_bytes,
           "Requests taken and not yet answered");
  add.Size("--max-buffer-bytes", options.limits.max_buffer_bytes,
           "Requests still arriving; and again, replies not yet read");
  add.Count("--max-streams", options.limits.max_streams, "Calls open at once");
  add.Count("--max-solves", host.max_solves,
            "Hindsight solves and backtests at once", 256);
}

void AddMonitoringFlags(Section add, Flags& flags) {
  add.Value("--metrics-listen", "HOST:PORT", flags.service.metrics_listen,
            "Serve Prometheus metrics at /metrics, without authentication");
  add.Value("--log-level", "LEVEL", flags.log_level,
            "debug, info, warn or error")
      ->check(
          CLI::IsMember({"debug", "info", "warn", "error"}).description(""));
  add.Switch("--log-json", flags.log_json, "Log one JSON object per line");
}

void CheckChoices(const CLI::App& app, const Flags& flags) {
  const int stores = (app.count("--data-dir") > 0 ? 1 : 0) +
                     (flags.in_memory ? 1 : 0) +
                     (app.count("--postgres") > 0 ? 1 : 0);
  if (stores > 1) {
    throw CLI::ValidationError(
        "choose one of --data-dir, --in-memory and --postgres, whether by flag "
        "or by environment variable");
  }
  if (app.count("--copy-to-postgres") > 0 && app.count("--data-dir") == 0) {
    throw CLI::ValidationError("--copy-to-postgres needs --data-dir");
  }
  if (std::isnan(flags.host.limits.max_magnitude)) {  // It passes any range.
    throw CLI::ValidationError("--max-magnitude is not a number");
  }
  // An unset shell variable must not quietly switch a safeguard off.
  for (const CLI::Option* option : app.get_options()) {
    if (option->count() > 0 && option->results().back().empty()) {
      throw CLI::ValidationError(option->get_name() + " is empty");
    }
  }
}

}  // namespace

std::variant<Flags, int> ParseFlags(int argc, char** argv) {
  CLI::App app("Hosts online learners over gRPC, and reports their regret.",
               "oco-server");
  app.set_version_flag("--version", "oco-server " OCO_VERSION);
  app.footer(kFooter);
  Flags flags;
  AddStoreFlags({app, "Store"}, flags);
  AddNetworkFlags({app, "Network and access"}, flags);
  AddRequestLimits({app, "Limits on a request"}, flags.host.limits,
                   flags.service);
  AddLearnerLimits({app, "Limits on a learner"}, flags.host);
  AddForecasterLimits({app, "Limits on a forecaster"}, flags.host);
  AddServerLimits({app, "Limits on the server"}, flags.host, flags.service);
  AddMonitoringFlags({app, "Monitoring"}, flags);
  try {
    app.parse(argc, argv);
    CheckChoices(app, flags);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : kUsageError;
  }
  return flags;
}

}  // namespace oco
