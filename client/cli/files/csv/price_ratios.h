// Turns each asset's prices into ratios from one row to the next.
#pragma once

#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"

namespace oco::files {

// An asset with no quote keeps its last price, so whoever holds it meets the
// whole move when quotes resume. A price of 0 is a total loss.
class PriceRatios {
 public:
  explicit PriceRatios(int assets);

  // Takes the asset's next price, which is NaN if it is missing. Gives NaN
  // while the asset cannot be held: up to its first positive price, and after
  // it fell to 0. An error gives the cause, as a clause that follows the price.
  absl::StatusOr<double> Next(int asset, double price);

  // How many missing prices were filled with the last one.
  int64_t carried() const { return carried_; }

 private:
  std::vector<double> last_;  // NaN before the first positive price
  int64_t carried_ = 0;
};

}  // namespace oco::files
