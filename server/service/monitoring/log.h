// The server's log, on standard error. Thread-safe.
#pragma once

#include <string>
#include <string_view>

namespace oco::service {

enum class Level { kDebug, kInfo, kWarn, kError };

// Call it before any thread starts. `level` is debug, info, warn or error. From
// then on gRPC and Protocol Buffers write to this log too.
void StartLog(const std::string& level, bool json);

// Writes exactly one line, whatever bytes the message holds.
void Log(Level level, std::string_view message);

}  // namespace oco::service
