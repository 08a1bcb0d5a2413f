// Puts a model to sleep for a row in which it is wildly far from the others.
#pragma once

#include <cmath>
#include <optional>
#include <vector>

#include "server/forecasting/rules/statistics.h"

namespace oco::forecasting {

// One value that is wrong by a factor of 1,000 would ruin its own row at any
// weight above 0.1%, and its regret would then swamp every other for thousands
// of rounds. A model that proves right about a leap widens the gate, so that it
// is heeded the next time.
class OutlierGate {
 public:
  // Sets `center` and `radius` in the proposals. Some model is always admitted.
  void Place(Forecast& forecast, std::optional<double> latest_outcome);
  static bool Admits(const Proposals& proposals, double value) {
    return std::abs(value - proposals.center) <= proposals.radius;
  }
  // Takes each outcome once.
  void Learn(const Settled& row);

  void Serialize(Archive& archive) { archive("series", series_); }

 private:
  struct Series {
    TypicalError center_error;
    // How far from the centre a model has lately been right.
    double proven_distance = 0;

    void Serialize(Archive& archive) {
      archive("center_error", center_error);
      archive("proven_distance", proven_distance);
    }
  };

  std::vector<Series> series_;
};

}  // namespace oco::forecasting
