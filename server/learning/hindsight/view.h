// What the hindsight solve is given.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "absl/status/status.h"
#include "oco/v1/losses.pb.h"
#include "oco/v1/report.pb.h"
#include "server/learning/base/vector.h"
#include "server/learning/losses/fold.h"

namespace oco::learning {

class Domain;

// A copy of what the solve needs from a learner, so that the learner plays on.
struct HindsightView {
  // The answer without a solve: the running interval, the decision that reaches
  // its lower end, the experts, and the guarantee against the comparator.
  v1::RegretReport report;
  // When not empty, why no interval exists. Only `report` is then filled.
  std::string no_interval_reason;

  std::shared_ptr<const Domain> domain;
  int classes = 0;  // as in LearnerSpec.classes
  Vector initial;
  Vector decision;  // the current one
  Fold fold;
  bool oracle = false;    // `fold` holds minorants, so no lower end is known
  bool retained = false;  // some losses lie outside `fold`
};

// Calls `visit` on each batch that a Receipt asked to retain, up to the view,
// and stops at the first error. The batches are valid, and by position. Their
// `weights` apply; their `l1` and `l2` are already in the fold.
using LossVisitor = std::function<absl::Status(const v1::Losses&)>;
using LossScan = std::function<absl::Status(const LossVisitor& visit)>;

struct SolveOptions {
  // May be called many times.
  LossScan scan;
  // When not empty, why `scan` no longer has every retained loss.
  std::string incomplete;
  // Polled often. Once true, the solve returns the interval that it has.
  std::function<bool()> should_stop = [] { return false; };
  // An earlier solve's best decision. Ignored when its size is wrong.
  Vector warm_start;
  // Rows are cached up to this; beyond it each pass calls `scan` again.
  int64_t cache_bytes = int64_t{256} << 20;
  // Newton's method takes up to this many active coordinates. Above it, a
  // step's factorisations cost more than they save. On an unbounded domain only
  // a factorisation proves a bound, so quadratic losses get four times as many.
  int largest_newton_dimension = 512;
};

}  // namespace oco::learning
