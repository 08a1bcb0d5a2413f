// From the spec that a caller sends to one that a learner can be built on.
#pragma once

#include <cstdint>
#include <memory>

#include <algorithm>
#include "absl/status/statusor.h"
#include "oco/v1/spec.pb.h"
#include "server/learning/checks/limits.h"
#include "server/learning/domains/domain.h"
#include "server/learning/regret/history.h"

namespace oco::learning {

// A checked spec. Making one allocates no more than the size of the message.
struct CheckedSpec {
  v1::LearnerSpec spec;  // with its dimension and algorithm filled in
  std::shared_ptr<const Domain> domain;
  int64_t bytes = 0;             // about what the learner will take
  int64_t update_work = 0;       // about the multiply-adds of a dense update
  bool updates_per_row = false;  // even in a simultaneous batch
  History::Layout history;
};

// The decision is this many equal blocks, each with a weight for every feature.
inline int BlocksOf(const v1::LearnerSpec& spec) {
  return std::max(spec.classes_size(), 1);
}

absl::StatusOr<CheckedSpec> CheckSpec(const v1::LearnerSpec& spec,
                                      const Limits& limits);

// Refuses a point of the wrong size, or outside the domain.
absl::Status CheckPoint(const char* field, ConstSpan point,
                        const Domain& domain, const Limits& limits);

}  // namespace oco::learning
