// The decision that is played, once absent and retired experts are left out.
#pragma once

#include "server/learning/algorithms/algorithm.h"
#include "server/learning/base/scratch.h"
#include "server/learning/regret/experts.h"

namespace oco::learning {

// Its spans are valid while it lives, until the next Choose or update.
class PlayedDecision {
 public:
  // Starts with everyone awake who has not retired. `experts` may be null.
  PlayedDecision(const Algorithm& algorithm, const ExpertLedger* experts)
      : algorithm_(algorithm), experts_(experts) {
    Choose(nullptr);
  }

  // Takes the algorithm's current decision among the experts that `awake`
  // names, or among all when it is null. Returns false if that leaves nobody.
  bool Choose(const Row* awake) {
    presence_ = {};
    weights_ = algorithm_.decision();
    return (awake == nullptr && !any_retired()) || ChooseAmongSome(awake);
  }

  // Each expert's presence, with the retired at 0. Empty when all are awake.
  ConstSpan presence() const { return presence_; }
  ConstSpan weights() const { return weights_; }

 private:
  bool any_retired() const {
    return experts_ != nullptr && experts_->any_retired();
  }
  bool ChooseAmongSome(const Row* awake);

  const Algorithm& algorithm_;
  const ExpertLedger* experts_;
  Buffer<PlayedDecision> memory_;
  ConstSpan presence_;
  ConstSpan weights_;
};

}  // namespace oco::learning
