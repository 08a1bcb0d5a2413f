#include "server/learning/algorithms/algorithm.h"

#include <algorithm>

#include "server/learning/base/scratch.h"

namespace oco::learning {

Algorithm::Algorithm(const Context& context, Traits traits)
    : domain_(context.domain), initial_(context.initial), traits_(traits) {
  context.state.TrackCoordinates("weights", weights_, dimension());
  std::copy(initial_.begin(), initial_.end(), weights_.begin());
}

int Algorithm::Play(const PredictionRun& run) {
  Buffer<struct RunGradient> memory;
  const Span dense = memory.First(traits_.sparse ? 0 : dimension());
  return PlayWith(run, [&](Feedback& feedback) {
    if (!traits_.sparse) {
      feedback.gradient.direction.CopyTo(feedback.gradient.scale, dense);
      feedback.gradient = {Row::Dense(dense)};
    }
    Update(feedback);
  });
}

void Algorithm::Weigh(ConstSpan awake, Span out) const {
  for (int i = 0; i < dimension(); ++i) out[i] = awake[i] * weights_[i];
  if (kernels::Normalize(out)) return;
  std::copy(awake.begin(), awake.end(), out.begin());
  kernels::Normalize(out);
}

}  // namespace oco::learning
