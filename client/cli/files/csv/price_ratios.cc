#include "client/cli/files/csv/price_ratios.h"

#include <cmath>
#include <utility>

#include "common/errors.h"

namespace oco::files {

PriceRatios::PriceRatios(int assets) : last_(assets, NAN) {}

absl::StatusOr<double> PriceRatios::Next(int asset, double price) {
  double& last = last_[asset];
  if (price < 0) return Invalid(" is negative, which a price cannot be");
  if (last == 0 && price > 0) {
    return Invalid(
        " follows a price of 0, which is a total loss; if that price is "
        "missing, empty its cell");
  }
  if (!(last > 0)) {
    if (price > 0) last = price;
    return NAN;
  }
  if (std::isnan(price)) {
    ++carried_;
    return 1;
  }
  const double ratio = price / std::exchange(last, price);
  if (std::isinf(ratio)) return Invalid(" is too far from the price before it");
  return ratio;
}

}  // namespace oco::files
