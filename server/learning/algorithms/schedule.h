// Steps that depend only on the number of updates.
#pragma once

#include <cstdint>

#include "absl/status/status.h"
#include "oco/v1/algorithm.pb.h"
#include "server/learning/domains/domain.h"

namespace oco::learning {

// Its step never increases.
class Schedule {
 public:
  // Refuses bad values, and the strongly_convex and polyak steps, which are no
  // schedules. An unset step tunes itself, which needs a bounded domain.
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
