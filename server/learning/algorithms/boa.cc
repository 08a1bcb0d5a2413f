// Bernstein online aggregation (Wintenberger, 2017), tuned as the R package
// opera tunes it. With r[i] a round's regret against expert i and V[i] the sum
// of its squares,
//   rate[i] = 1 / sqrt(2.2 V[i]),   Q[i] += r[i] - rate[i] r[i]^2,
//   w[i] ∝ prior[i] rate[i] exp(rate[i] Q[i]).
// An expert with V[i] = 0 gets the mean score of the others that are awake. The
// published bound is for other rates, so there is no guarantee.
#include <algorithm>
#include <cmath>

#include "server/learning/algorithms/algorithm_factory.h"
#include "server/learning/algorithms/prior.h"
#include "server/learning/base/scratch.h"

namespace oco::learning {
namespace {

class Boa final : public Algorithm {
 public:
  using Spec = v1::Algorithm::Boa;

  Boa(const Spec& /*spec*/, const Context& context)
      : Algorithm(context, {.admits = true}), prior_(initial_) {
    context.state.TrackCoordinates("corrected_regrets", corrected_,
                                   dimension());
    context.state.TrackCoordinates("squares", squares_, dimension());
  }

  void Update(const Feedback& feedback) override {
    for (int i = 0; i < dimension(); ++i) {
      const double regret = feedback.played_cost - feedback.dense()[i];
      squares_[i] += regret * regret;
      if (squares_[i] > 0) corrected_[i] += regret - Rate(i) * regret * regret;
    }
    Reweigh();
  }

  void Weigh(ConstSpan awake, Span out) const override {
    int scored = 0;
    for (int i = 0; i < dimension(); ++i) {
      const bool has_score = awake[i] > 0 && squares_[i] > 0;
      out[i] =
          has_score ? std::log(Rate(i)) + Rate(i) * corrected_[i] : -kInfinity;
      scored += has_score;
    }
    if (scored > 0) NormalizeLogs(out);
    for (int i = 0; i < dimension(); ++i) {
      const double score = squares_[i] > 0 ? scored * out[i] : 1;
      out[i] = awake[i] > 0 ? awake[i] * prior_.Relative(i) * score : 0;
    }
    if (!kernels::Normalize(out)) Algorithm::Weigh(awake, out);
  }

  void Admit(int /*first*/) override { Reweigh(); }

 private:
  double Rate(int i) const { return 1 / std::sqrt(2.2 * squares_[i]); }

  void Reweigh() {
    const Span everyone = Scratch<struct BoaEveryone>(dimension());
    std::fill(everyone.begin(), everyone.end(), 1);
    Weigh(everyone, weights_);
  }

  Prior prior_;
  Vector corrected_;
  Vector squares_;
};

}  // namespace

const AlgorithmFactory kBoa =
    FactoryOf<Boa>({.fits = Fits::kSimplices, .vectors = 3});

}  // namespace oco::learning
