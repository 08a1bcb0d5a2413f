// Loss 1 for the expert with the most weight, and 0 for the others. Some expert
// pays at most T/n, so a learner that commits to one has linear regret.
#include "adversaries/kinds.h"
#include "adversaries/vectors.h"

namespace oco::adversaries {
namespace {

class PunishTheFavourite final : public Adversary {
 public:
  explicit PunishTheFavourite(const Settings& /*settings*/) {}

  void Play(std::span<Player> players) override {
    Vector loss(players[0].decision.size());
    loss[ArgMax(players[0].decision)] = 1;
    AppendRow(loss, *players[0].losses.mutable_linear());
  }
};

}  // namespace

Kind PunishTheFavouriteKind() {
  return {.name = "punish-the-favourite",
          .summary = "Only the heaviest expert loses",
          .spec = "dimension: 10 domain { simplex {} }",
          .least_dimension = 2,
          .make = Make<PunishTheFavourite>};
}

}  // namespace oco::adversaries
