// The LIBSVM format: a row per line, as "LABEL INDEX:VALUE INDEX:VALUE # note".
#pragma once

#include <memory>

#include "absl/status/statusor.h"
#include "client/cli/files/rows/reader.h"
#include "client/cli/files/text/text_file.h"

namespace oco::files {

// Judges by the file's first lines.
absl::StatusOr<bool> LooksLikeLibsvm(TextFile& file);

// Indices may come in any order. They count from 1, unless one of them is 0.
absl::StatusOr<std::unique_ptr<Reader>> OpenLibsvm(TextFile file,
                                                   const ReadOptions& options);

}  // namespace oco::files
