// The rough size of a batch of losses, found without reading its numbers.
#pragma once

#include <cstdint>

#include "oco/v1/losses.pb.h"

namespace oco::host {

struct BatchShape {
  int64_t rows = 1;    // no fewer than its rounds, if it is valid
  int64_t bytes = 0;   // in memory
  bool named = false;  // some rows go by name

  void Add(const v1::Rows& more);
};

// The losses need not be valid.
BatchShape ShapeOf(const v1::Losses& losses);

}  // namespace oco::host
