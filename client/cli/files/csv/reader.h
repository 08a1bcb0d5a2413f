// Delimited text as rows of numbers.
#pragma once

#include <memory>

#include "absl/status/statusor.h"
#include "client/cli/files/rows/reader.h"
#include "client/cli/files/text/text_file.h"

namespace oco::files {

// Reads the whole file once, to learn what its columns hold.
absl::StatusOr<std::unique_ptr<Reader>> OpenCsv(TextFile file,
                                                const ReadOptions& options);

}  // namespace oco::files
