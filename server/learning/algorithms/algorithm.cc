#include "server/learning/algorithms/algorithm.h"

#include <algorithm>

namespace oco::learning {

Algorithm::Algorithm(const Context& context, Traits traits)
    : domain_(context.domain), initial_(context.initial), traits_(traits) {
  context.state.TrackCoordinates("weights", weights_, dimension());
  std::copy(initial_.begin(), initial_.end(), weights_.begin());
}

void Algorithm::Weigh(ConstSpan awake, Span out) const {
  for (int i = 0; i < dimension(); ++i) out[i] = awake[i] * weights_[i];
  if (Normalize(out)) return;
  std::copy(awake.begin(), awake.end(), out.begin());
  Normalize(out);
}

bool Normalize(Span scores) {
  const double total = kernels::Sum(scores);
  if (!(total > 0 && total < kInfinity)) return false;
  // Dividing keeps a lone weight at exactly 1, and cannot overflow.
  kernels::Divide(total, scores);
  return true;
}

}  // namespace oco::learning
