// Turns the raw columns of a request into a sorted, checked batch.
//
// A message counts rows from 1, as "row 3" or "outcomes row 3", and spells an
// option as "the option `time`", after the field of the request. A client may
// translate both for its users.
#pragma once

#include <span>

#include "absl/status/statusor.h"
#include "oco/v1/forecaster.pb.h"
#include "server/forecasting/limits.h"
#include "server/forecasting/table/source.h"

namespace oco::forecasting {

// Checks the fields of a spec that are lengths of time, and that they do not
// conflict.
absl::Status CheckTiming(const v1::ForecasterSpec& spec);

// Reads the pieces as they were streamed. Either table may be absent.
//
// `spec` and `time_kind` are the forecaster's own. Where models give quantiles
// and the spec has levels, the batch has exactly those. The batch does not
// depend on the order of rows or columns, unless the table has no times.
// `reserve` is asked for the batch's values, which may far outgrow the pieces.
absl::StatusOr<Reading> ReadTables(std::span<const v1::BlendRequest> pieces,
                                   const v1::ForecasterSpec& spec,
                                   v1::Forecaster::TimeKind time_kind,
                                   const Limits& limits,
                                   const Reserve& reserve = ReserveAnything);

}  // namespace oco::forecasting
