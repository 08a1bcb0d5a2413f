// Coin betting with the Krichevsky-Trofimov bettor (Orabona and Pál, 2016), one
// on each coordinate. After n coins c = -g / G in [-1, 1] it stakes
//   (c_1 + ... + c_n) / (n + 1) * wealth
// as its distance from w_1. With initial wealth e, and against a point at
// distance r,
//   regret <= G (e + r sqrt(n ln(1 + 24 n^2 r^2 / e^2))).
// On a box it plays the clamped stake, and ignores a coin that would push it
// further out, which never adds regret (Cutkosky, 2020). Clipping a gradient or
// capping the wealth voids the bound. A round costs O(nonzeros).
#include <algorithm>
#include <cmath>

#include "common/status_macros.h"
#include "server/learning/algorithms/algorithm_factory.h"
#include "server/learning/checks/fields.h"
#include "server/learning/domains/box.h"

namespace oco::learning {
namespace {

class CoinBetting final : public Algorithm {
 public:
  using Spec = v1::Algorithm::CoinBetting;

  static absl::Status Check(const Spec& spec, const Domain& /*domain*/) {
    OCO_RETURN_IF_ERROR(
        CheckPositiveOrUnset("gradient_bound", spec.gradient_bound()));
    return CheckPositiveOrUnset("initial_wealth", spec.initial_wealth());
  }

  CoinBetting(const Spec& spec, const Context& context)
      : Algorithm(context, {.sparse = true}),
        gradient_bound_(OrDefault(spec.gradient_bound(), 1)),
        initial_wealth_(OrDefault(spec.initial_wealth(), 1)) {
    context.state.TrackCoordinates("coins", coins_, dimension());
    context.state.TrackCoordinates("counts", counts_, dimension());
    context.state.TrackCoordinates("wealth", wealth_, dimension());
    context.state.Track("bound", bound_);
    context.state.Track("void", bound_void_);
  }

  void Update(const Feedback& feedback) override {
    const auto& box = domain_.as<Box>();
    feedback.gradient.direction.ForEach([&](int i, double value) {
      const double raw = -feedback.gradient.scale * value / gradient_bound_;
      const double coin = std::clamp(raw, -1.0, 1.0);
      bound_void_ |= coin != raw;
      const double bet = Bet(i);
      if (coin == 0 || coin * (initial_[i] + bet - weights_[i]) > 0) return;

      const double wealth =
          (counts_[i] == 0 ? initial_wealth_ : wealth_[i]) + coin * bet;
      wealth_[i] = std::min(wealth, kLargestInput);
      bound_void_ |= wealth_[i] != wealth;
      coins_[i] += coin;
      counts_[i] += 1;
      weights_[i] = box.Clamp(i, initial_[i] + Bet(i));

      if (!box.bounded()) return;
      const double reach =
          std::max(box.upper(i) - initial_[i], initial_[i] - box.lower(i));
      bound_ += Bound(counts_[i], reach) - Bound(counts_[i] - 1, reach);
    });
  }

  std::optional<double> Guarantee() const override {
    if (bound_void_ || !domain_.bounded()) return std::nullopt;
    return bound_;
  }

  std::optional<double> GuaranteeAgainst(ConstSpan u) const override {
    if (bound_void_) return std::nullopt;
    double total = 0;
    for (int i = 0; i < dimension(); ++i) {
      total += Bound(counts_[i], std::abs(u[i] - initial_[i]));
    }
    return total;
  }

 private:
  double Bet(int i) const { return coins_[i] / (counts_[i] + 1) * wealth_[i]; }

  double Bound(double coins, double distance) const {
    if (coins == 0) return 0;
    const double ratio = coins * distance / initial_wealth_;
    return gradient_bound_ *
           (initial_wealth_ +
            distance * std::sqrt(coins * std::log1p(24 * ratio * ratio)));
  }

  double gradient_bound_;
  double initial_wealth_;
  Vector coins_;
  Vector counts_;
  Vector wealth_;  // 0 until the first coin
  double bound_ = 0;
  bool bound_void_ = false;  // a coin was clipped, or the wealth capped
};

}  // namespace

const AlgorithmFactory kCoinBetting =
    FactoryOf<CoinBetting>({.fits = Fits::kBoxes, .vectors = 4});

}  // namespace oco::learning
