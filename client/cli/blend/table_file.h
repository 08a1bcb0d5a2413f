// Reads a CSV file of forecasts or outcomes into the pieces of a request.
#pragma once

#include <cstdint>
#include <deque>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/files/rows/read_options.h"
#include "client/cli/files/text/input.h"
#include "oco/v1/forecaster.pb.h"

namespace oco::blend {

// What is needed to speak of a file's rows once its cells have been sent.
struct FileRows {
  std::string name;
  std::deque<int64_t> lines;  // where each row stands
};

struct TableFile {
  FileRows rows;
  std::vector<v1::Table> pieces;  // none for a file with only a header
  std::vector<std::string> notes;
};

// The server gives the columns their roles. `roles` only tells which columns
// are keys, beside those with a key's usual name.
//
// The table is held in memory, up to $OCO_MAX_TABLE_BYTES.
absl::StatusOr<TableFile> ReadTableFile(const std::string& path,
                                        const files::ReadOptions& options,
                                        const v1::ColumnRoles& roles,
                                        files::OnProgress on_progress);

}  // namespace oco::blend
