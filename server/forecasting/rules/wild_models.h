// What one series' outcomes show about models that are wildly wrong.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "server/forecasting/rules/statistics.h"

namespace oco::forecasting {

// In each call `values` has a point for each of `models`.
class WildModels {
 public:
  // Whether the row's models were all wild before, and are again. Such a row
  // teaches nothing, unless the sound models have been away for long.
  bool AreAllWild(std::span<const int> models, ConstSpan values,
                  double target) const;
  // Takes each outcome once. Returns true if the series' earlier errors now
  // prove wild, so that every average of them must start afresh.
  bool Learn(std::span<const int> models, ConstSpan values, double target);

  // Whether a model that has been wild lies beyond this radius of the centre.
  bool AnyLiesBeyond(std::span<const int> models, ConstSpan values,
                     double center, double radius) const;

  // Where half the models or more have been wild, their median is wild too. The
  // others then outvote them, if their median is nearer to the latest outcome.
  // This gives the places of those others, or none if all the models count.
  PerModel<int> Outvoters(std::span<const int> models,
                          const PerModel<double>& values,
                          std::optional<double> latest_outcome) const;

  // The typical error of the best model on each row.
  double least_error() const { return least_error_.value(); }

  void Serialize(Archive& archive);

 private:
  bool IsWild(int model) const;
  bool ShowsWildPast(double least);

  TypicalError least_error_;
  // The models whose latest forecast proved far worse than the best.
  std::vector<int> wild_;
  // The length of the current run of rows in which every model was wild.
  int64_t wild_rows_ = 0;
  double largest_outcome_ = 0;  // in size
  // How many least errors were not zero, and the length of the current run of
  // those that were far below the typical one.
  int64_t errors_ = 0;
  int64_t small_errors_ = 0;
};

// The values at these places.
inline PerModel<double> Select(ConstSpan values, std::span<const int> places) {
  PerModel<double> selected;
  for (const int k : places) selected.push_back(values[k]);
  return selected;
}

}  // namespace oco::forecasting
