// A run of retained losses of one form, in the solver's own layout.
#pragma once

#include <cstdint>
#include <vector>

#include "absl/functional/function_ref.h"
#include "server/learning/hindsight/objective/model.h"
#include "server/learning/losses/rows.h"

namespace oco::learning::solver {

// What kinds of loss are retained, and which columns they use.
struct LossCounts {
  int64_t total = 0;
  int64_t kinked = 0;
  int64_t squared = 0;
  bool nonnegative = true;
  int widest_row = 0;  // in entries
  // The coordinates are this many stretches, which all read the same features.
  int outputs = 1;
  std::vector<bool> touched;
  Vector squared_norms;  // the sum of weight * feature^2 in each column
};

class Block {
 public:
  // A row, and the coordinate at which its columns start.
  using RowVisitor = absl::FunctionRef<void(const Row&, int first_column)>;

  virtual ~Block() = default;

  // Adds these losses to the gradient, to `second` and to the fields of
  // AddSubtotal. Of a matrix, it fills only the lower triangle.
  virtual void AddTo(Model& model) const = 0;
  // Comes before Renumber.
  virtual void Count(LossCounts& counts) const = 0;
  // Column i becomes places[i], which must rise with i.
  virtual void Renumber(const std::vector<int>& places) = 0;
  // The losses depend on a decision only through its products with these rows.
  virtual void ForEachRow(int dimension, RowVisitor visit) const = 0;
  // Adds the squared losses among these to a triangle like Fold::root.
  virtual void AddSquaresTo(int /*dimension*/, Vector& /*root*/) const {}
  virtual int64_t bytes() const = 0;
};

// Adding up a block apart from the others keeps the rounding of a long sum low.
inline void AddSubtotal(const Model& subtotal, Model& model) {
  model.value += subtotal.value;
  model.smoothed += subtotal.smoothed;
  model.minorant += subtotal.minorant;
  model.magnitude += subtotal.magnitude;
  model.squared_slopes += subtotal.squared_slopes;
}

// Each row's product with the model's point is bases[t] + shifts[t].
template <typename Matrix>
void MultiplyByPoint(const Matrix& rows, const Model& model, Span bases,
                     Span shifts) {
  if (model.move.empty()) return rows.Multiply(model.point, bases);
  rows.Multiply(model.origin, bases);
  rows.Multiply(model.move, shifts);
}

}  // namespace oco::learning::solver
