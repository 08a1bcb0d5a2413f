// Writes a reply's tables as CSV that a spreadsheet never evaluates.
#pragma once

#include <functional>
#include <span>

#include "absl/status/status.h"
#include "client/cli/output/atomic_file.h"
#include "oco/v1/forecaster.pb.h"

namespace oco::blend {

// The columns are series, issued, time, target, and the blend or its quantiles.
absl::Status WriteBlendedRows(std::span<const v1::BlendRequest> request,
                              const v1::BlendResponse& reply,
                              const std::function<void(double)>& on_progress,
                              cli::AtomicFile& file);

absl::Status WriteTable(const v1::Table& table, cli::AtomicFile& file);

}  // namespace oco::blend
