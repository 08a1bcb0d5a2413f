// The rough size of a batch of losses, found without reading its numbers.
#pragma once

#include <cstdint>
#include <string>

#include "oco/v1/losses.pb.h"

namespace oco::host {

struct BatchShape {
  using Names = google::protobuf::RepeatedPtrField<std::string>;

  int64_t rows = 1;    // no fewer than its rounds, if it is valid
  int64_t bytes = 0;   // in memory
  bool named = false;  // some columns or labels go by name

  void Add(const v1::Rows& more);
  void AddNames(const Names& names);
};

// The losses need not be valid.
BatchShape ShapeOf(const v1::Losses& losses);

}  // namespace oco::host
