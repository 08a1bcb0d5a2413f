#include "server/learning/game/played_decision.h"

#include <algorithm>

namespace oco::learning {

bool PlayedDecision::ChooseAmongSome(const Row* awake) {
  const size_t size = weights_.size();
  const Span memory = memory_.First(2 * size);
  const Span presence = memory.first(size);
  if (awake != nullptr) {
    awake->CopyTo(1, presence);
  } else {
    std::ranges::fill(presence, 1);
  }
  for (int i = 0; any_retired() && i < size; ++i) {
    if (experts_->retired(i)) presence[i] = 0;
  }
  const auto [least, most] = kernels::MinMax(presence);
  if (most == 0) return false;
  if (least == 1) return true;
  algorithm_.Weigh(presence, memory.last(size));
  presence_ = presence;
  weights_ = memory.last(size);
  return true;
}

}  // namespace oco::learning
