// Groups the rows of a fleet's request by their keys.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "google/protobuf/repeated_field.h"

namespace oco::host {

// The rows of one learner, rising.
using RowIndices = std::span<const uint32_t>;

// Groups are numbered in the order of their first rows. Immutable.
class KeyGroups {
 public:
  explicit KeyGroups(
      const google::protobuf::RepeatedPtrField<std::string>& keys);

  size_t size() const { return starts_.size() - 1; }
  RowIndices rows(size_t group) const {
    return RowIndices(rows_).subspan(starts_[group],
                                     starts_[group + 1] - starts_[group]);
  }

 private:
  std::vector<uint32_t> rows_;    // group after group
  std::vector<uint32_t> starts_;  // of each group in `rows_`, and then its size
};

}  // namespace oco::host
