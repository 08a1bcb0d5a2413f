// Steps that depend only on the number of updates.
#pragma once

#include <cstdint>

#include "absl/status/status.h"
#include "oco/v1/algorithm.pb.h"
#include "server/learning/domains/domain.h"

namespace oco::learning {

// It never increases.
class Schedule {
 public:
  // Refuses bad values, and the two kinds that are no schedule. An unset step
  // tunes itself, for which the domain must be bounded.
  static absl::Status Check(const v1::StepSize& step, const Domain& domain);

  explicit Schedule(const v1::StepSize& step);

  bool given() const { return scale_ > 0; }
  bool constant() const { return decay_ == Decay::kNone; }
  // The step of update t, from 1.
  double At(int64_t t) const;

 private:
  enum class Decay { kNone, kSqrt, kLinear };

  double scale_ = 0;
  Decay decay_ = Decay::kNone;
};

}  // namespace oco::learning
