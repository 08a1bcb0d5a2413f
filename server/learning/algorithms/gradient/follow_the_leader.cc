// Follow the leader: the best fixed decision for the subgradients so far. An
// adversary can make its regret linear, so it serves as a baseline.
#include "server/learning/algorithms/algorithm_factory.h"

namespace oco::learning {
namespace {

class FollowTheLeader final : public Algorithm {
 public:
  using Spec = v1::Algorithm::FollowTheLeader;

  FollowTheLeader(const Spec& /*spec*/, const Context& context)
      : Algorithm(context, {}) {
    context.state.TrackCoordinates("sum", sum_, dimension());
  }

  void Update(const Feedback& feedback) override {
    kernels::AddScaled(1, feedback.dense(), sum_);
    domain_.ArgMinLinear(sum_, weights_);
  }

 private:
  Vector sum_;
};

}  // namespace

const AlgorithmFactory kFollowTheLeader =
    FactoryOf<FollowTheLeader>({.fits = Fits::kBounded, .vectors = 2});

}  // namespace oco::learning
