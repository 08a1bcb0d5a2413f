// Linear losses whose coordinates are fair coins, -1 or 1. Every learner
// expects to pay nothing, while the best of n experts gains about
// sqrt(2 T ln n).
#include "adversaries/kinds.h"
#include "adversaries/random.h"
#include "adversaries/vectors.h"

namespace oco::adversaries {
namespace {

class RandomSigns final : public Adversary {
 public:
  explicit RandomSigns(const Settings& settings)
      : random_(settings.seed), signs_(settings.dimension) {}

  void Play(std::span<Player> players) override {
    for (double& sign : signs_) sign = random_.Chance(0.5) ? 1 : -1;
    AppendRow(signs_, *players[0].losses.mutable_linear());
  }

 private:
  Random random_;
  Vector signs_;
};

}  // namespace

Kind RandomSignsKind() {
  return {.name = "random-signs",
          .summary = "Coin flips: mean regret of order sqrt(T ln n)",
          .spec = "dimension: 10 domain { simplex {} }",
          .any_domain = true,
          .oblivious = true,
          .make = Make<RandomSigns>};
}

}  // namespace oco::adversaries
