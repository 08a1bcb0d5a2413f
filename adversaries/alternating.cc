// The losses (1/2, -1/2), (-1, 1), (1, -1), (-1, 1), ... The leader changes
// every round, just in time to lose, so following it costs 1 a round.
#include "adversaries/kinds.h"
#include "adversaries/vectors.h"

namespace oco::adversaries {
namespace {

class Alternating final : public Adversary {
 public:
  explicit Alternating(const Settings& /*settings*/) {}

  void Play(std::span<Player> players) override {
    AppendRow({loss_, -loss_}, *players[0].losses.mutable_linear());
    loss_ = loss_ > 0 ? -1 : 1;
  }

 private:
  double loss_ = 0.5;
};

}  // namespace

Kind AlternatingKind() {
  return {.name = "alternating",
          .summary = "The leader always loses next",
          .spec = "dimension: 2 domain { simplex {} }",
          .any_domain = true,
          .least_dimension = 2,
          .most_dimension = 2,
          .oblivious = true,
          .make = Make<Alternating>};
}

}  // namespace oco::adversaries
