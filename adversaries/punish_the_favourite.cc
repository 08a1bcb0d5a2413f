// Loss 1 for the expert with the most weight, and 0 for the others. Some expert
// pays at most T/n, so a learner that commits to one has linear regret.
#include "adversaries/kinds.h"
#include "adversaries/rows.h"

namespace oco::adversaries {
namespace {

class PunishTheFavourite final : public Adversary {
 public:
  explicit PunishTheFavourite(const Settings& /*settings*/) {}

  void Play(std::span<Seat> seats) override {
    Vector loss(seats[0].decision.size());
    loss[ArgMax(seats[0].decision)] = 1;
    AppendRow(loss, *seats[0].losses.mutable_linear());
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
