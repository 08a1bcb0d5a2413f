// Puts a model to sleep for a row in which it is wildly far from the others.
#pragma once

#include <cmath>
#include <optional>
#include <vector>

#include "server/forecasting/rules/statistics.h"
#include "server/forecasting/rules/wild_models.h"
#include "server/forecasting/state/names.h"

namespace oco::forecasting {

// How far from the centre a model of one series has lately been right.
class ProvenDistance {
 public:
  // A model is right if its error is below half that of the centre.
  void Learn(const Proposals& proposals, ConstSpan values, double target);
  // A gate is at least this wide.
  double radius() const { return 2 * distance_; }

  void Serialize(Archive& archive) { archive("distance", distance_); }

 private:
  double distance_ = 0;
};

// One value that is wrong by a factor of 1,000 would ruin its own row at any
// weight above 0.1%, and its regret would then swamp every other for thousands
// of rounds. A model that proves right about a leap widens the gate, so that it
// is heeded the next time.
class OutlierGate {
 public:
  // Sets the gate's fields in the proposals. Some model is always admitted.
  void Place(Forecast& forecast, std::optional<double> latest_outcome) const;
  static bool Admits(const Proposals& proposals, double value) {
    return std::abs(value - proposals.center) <= proposals.radius;
  }
  bool AreAllWild(const Settled& row) const {
    return OrNew(series_, row.forecast->series)
        .wild.AreAllWild(row.forecast->models, row.forecast->values,
                         row.target);
  }
  // Takes each outcome once, and returns what AreAllWild would have.
  bool Learn(const Settled& row);

  void Serialize(Archive& archive) { archive("series", series_); }

 private:
  struct Series {
    TypicalError center_error;
    ProvenDistance proven;
    WildModels wild;

    void Serialize(Archive& archive) {
      archive("center_error", center_error);
      archive("proven", proven);
      archive("wild", wild);
    }
  };

  std::vector<Series> series_;
};

}  // namespace oco::forecasting
