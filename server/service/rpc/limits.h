// The limits on what callers may send and leave open. Each field is a flag of
// the same name, described in docs/operations.md.
#pragma once

#include <cstdint>

namespace oco::service {

struct Limits {
  int64_t max_request_bytes = int64_t{64} << 20;
  // A packed array is one field, and so is each name. A field parses into about
  // 60 bytes at worst, so the default allows twice the request's size.
  int64_t max_request_fields = int64_t{1} << 21;
  int64_t max_streams = 10'000;  // calls of any kind that are open at once
  // For requests that are still arriving, and as much again for replies that
  // their callers have not read.
  int64_t max_buffer_bytes = int64_t{1} << 30;
};

}  // namespace oco::service
