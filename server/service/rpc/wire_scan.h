// Checks a request's bytes before any memory is spent on parsing them.
#pragma once

#include <google/protobuf/descriptor.h>
#include <google/protobuf/io/zero_copy_stream.h>

#include <cstdint>

#include "absl/status/status.h"

namespace oco::service {

struct WireScan {
  // Why the bytes must not be parsed: they are malformed, or have too many
  // fields. Two bytes of field can parse into sixty of memory.
  absl::Status fault;
  // INVALID_ARGUMENT for the first field or enum value that `type` lacks.
  absl::Status unknown;
};

// Packed arrays are skipped whole, so a batch costs no more than one round.
WireScan ScanWire(google::protobuf::io::ZeroCopyInputStream& bytes, int size,
                  const google::protobuf::Descriptor& type, int64_t max_fields);

}  // namespace oco::service
