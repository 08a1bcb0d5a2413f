// Reads a learner's hindsight data as of one head, a page at a time, while the
// learner plays on.
#pragma once

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "server/host/runtime/environment.h"

namespace oco::host {

// Blocks, and is not thread-safe. A copy reads on from the same place.
class RetainedReader {
 public:
  // Enough to hide a round trip to the store. Not tuned.
  static constexpr int64_t kPageBytes = int64_t{2} << 20;

  RetainedReader(Environment& env, std::string id, store::Head head,
                 int64_t entries)
      : env_(&env),
        id_(std::move(id)),
        head_(std::move(head)),
        left_(entries) {}

  // Empty at the end. An error when an entry is missing, or the learner gone.
  absl::StatusOr<std::vector<store::Entry>> NextPage();

 private:
  Environment* env_;
  std::string id_;
  store::Head head_;
  int64_t left_;
  int64_t after_ = 0;
};

}  // namespace oco::host
