// The coordinates that the solve has to move.
#pragma once

#include <memory>
#include <vector>

#include "server/learning/domains/domain.h"
#include "server/learning/hindsight/objective/block.h"
#include "server/learning/hindsight/view.h"

namespace oco::learning::solver {

// A coordinate that no loss depends on can stay fixed where it leaves the
// others most room: at a ball's centre, and on a box at its initial value.
// Under an L1 or L2 term it stays only if that is 0. The others are active, and
// the solve sees only those. With several outputs, a feature is active in all
// or none. `view` must outlive it.
class Columns {
 public:
  Columns(const HindsightView& view, const LossCounts& retained);

  int size() const { return static_cast<int>(active_.size()); }
  // Each active column's place among them. Empty when all are active.
  std::vector<int> Places() const;

  // An empty vector stays empty.
  Vector Restrict(ConstSpan whole) const;
  // With the other coordinates at their fixed values.
  Vector Expand(ConstSpan part) const;
  std::shared_ptr<const Domain> RestrictDomain() const;

  // What the L1 and L2 terms charge for the coordinates that are not active.
  double InactiveLoss(ConstSpan whole) const;

 private:
  bool all_active() const { return size() == view_.domain->dimension(); }

  const HindsightView& view_;
  ConstSpan fixed_;  // empty: the origin
  std::vector<int> active_;
};

}  // namespace oco::learning::solver
