// Brings a model back into the domain, and applies L1 and L2 terms, in the norm
// of the curvature matrix: the weights move where the predictions change least.
// A Euclidean projection would undo the fit when features are correlated.
#pragma once

#include "server/learning/algorithms/adaptive_newton/columns.h"
#include "server/learning/algorithms/adaptive_newton/covariance.h"
#include "server/learning/domains/domain.h"
#include "server/learning/losses/batch.h"

namespace oco::learning {

// A model's covariance is all * P + level * (level vector) (level vector)'.
struct Gain {
  double all;
  double level;
};

// Lives for one row, in the thread's scratch memory. A model holds the weights
// of one output after another, each indexed by slot.
class Projection {
 public:
  // `initial` gives the coordinates that have no slot.
  Projection(const Domain& domain, ConstSpan initial, const Columns& columns,
             const Covariance& covariance, int outputs);

  // Moves `model` to about the point u of the domain that minimises
  //   terms(u) + (u - model)' covariance^-1 (u - model) / 2.
  void Apply(Gain gain, Terms terms, Span model);

 private:
  size_t Coordinate(int output, int slot) const {
    return output * inputs_ + columns_.column(slot);
  }
  void WriteOutCovariance();
  double Variance(Gain gain, int slot) const;
  // weights += a * (a column of the model's covariance)
  void AddColumn(Gain gain, int slot, double a, Span weights) const;

  void ApplyByCoordinate(Gain gain, Terms terms, int output, Span weights);
  void ApplyOnBall(Gain gain, Span model);
  // After the passes, it projects what is left in a diagonal norm.
  void ApplyByCuts(Gain gain, int passes, Span model);

  const Domain& domain_;
  ConstSpan initial_;
  const Columns& columns_;
  const Covariance& covariance_;
  int outputs_;
  size_t inputs_;
  int size_;
  // P and the level vector. Empty until a model has to move.
  Span matrix_;
  Span level_;
};

}  // namespace oco::learning
