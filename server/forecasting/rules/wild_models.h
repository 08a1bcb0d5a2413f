// What one series' outcomes show about models that are wildly wrong.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "server/forecasting/rules/statistics.h"

namespace oco::forecasting {

// A model is wild while its latest error was far above the best model's, and
// large beside the outcomes too. The second test spares honest models that have
// a nearly perfect rival. In each call `values` has a point for each of
// `models`.
class WildModels {
 public:
  // Whether every model of the row is wild, so that it must teach nothing.
  bool AreAllWild(std::span<const int> models, ConstSpan values,
                  double target) const;
  // Takes each outcome once, and returns what AreAllWild would have.
  bool Learn(std::span<const int> models, ConstSpan values, double target);

  // Whether a wild model lies beyond this radius of the centre.
  bool AnyLiesBeyond(std::span<const int> models, ConstSpan values,
                     double center, double radius) const;

  // Where half the models or more are wild, their median is wild too. The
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
  // An error above this is wild, where the best model's is `least`.
  double Limit(double least, double target) const;
  double SizeOf(double target) const;

  TypicalError least_error_;
  TypicalError outcome_size_;
  std::vector<int> wild_;
};

// The values at these places.
inline PerModel<double> Select(ConstSpan values, std::span<const int> places) {
  PerModel<double> selected;
  for (const int k : places) selected.push_back(values[k]);
  return selected;
}

}  // namespace oco::forecasting
