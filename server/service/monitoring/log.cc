#include "server/service/monitoring/log.h"

#include <google/protobuf/stubs/logging.h>
#include <grpc/grpc.h>
#include <grpc/support/log.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>

#include <cstdlib>

#include "absl/strings/escaping.h"
#include "absl/strings/str_replace.h"

namespace oco::service {
namespace {

bool log_as_json = false;

void LogFromGrpc(gpr_log_func_args* entry) {
  // This trace line is gRPC's only sign that its memory quota cut a stream.
  const std::string_view text = entry->message;
  if (text.find("abandon stream id") != std::string_view::npos) {
    return Log(Level::kWarn,
               "a call was cut off, because the requests that are arriving "
               "exceed --max-buffer-bytes: " +
                   std::string(text));
  }
  Log(entry->severity == GPR_LOG_SEVERITY_ERROR ? Level::kWarn : Level::kDebug,
      entry->message);
}

// Unless it is crashing, Protocol Buffers only reports malformed requests, and
// their senders are told already.
void LogFromProtobuf(google::protobuf::LogLevel level, const char* /*file*/,
                     int /*line*/, const std::string& message) {
  Log(level == google::protobuf::LOGLEVEL_FATAL ? Level::kError : Level::kDebug,
      message);
}

}  // namespace

void StartLog(const std::string& level, bool json) {
  log_as_json = json;
  spdlog::set_default_logger(spdlog::stderr_logger_mt("oco"));
  spdlog::set_level(spdlog::level::from_str(level));
  spdlog::set_pattern(
      json ? R"({"time":"%Y-%m-%dT%T.%eZ","level":"%l","message":"%v"})"
           : "%Y-%m-%dT%T.%eZ %l: %v",
      spdlog::pattern_time_type::utc);
  gpr_set_log_function(LogFromGrpc);
  grpc_tracer_set_enabled("resource_quota", 1);
  if (std::getenv("GRPC_VERBOSITY") == nullptr) {
    gpr_set_log_verbosity(GPR_LOG_SEVERITY_INFO);
  }
  google::protobuf::SetLogHandler(LogFromProtobuf);
}

void Log(Level level, std::string_view message) {
  constexpr spdlog::level::level_enum kLevels[] = {
      spdlog::level::debug, spdlog::level::info, spdlog::level::warn,
      spdlog::level::err};
  const spdlog::level::level_enum severity = kLevels[static_cast<int>(level)];
  if (!spdlog::should_log(severity)) return;
  // Control bytes and bytes beyond ASCII become C escapes. Quotes need none.
  std::string line =
      absl::StrReplaceAll(absl::CHexEscape({message.data(), message.size()}),
                          {{R"(\')", "'"}, {R"(\")", "\""}});
  if (log_as_json) {
    absl::StrReplaceAll({{"\\", R"(\\)"}, {"\"", R"(\")"}}, &line);
  }
  spdlog::default_logger_raw()->log(severity, spdlog::string_view_t(line));
}

}  // namespace oco::service
