// The interface of one form of loss, over a batch of rounds.
#pragma once

#include <cstdint>

#include "server/learning/base/vector.h"
#include "server/learning/losses/fold.h"
#include "server/learning/losses/rows.h"
#include "server/learning/losses/sink.h"

namespace oco::learning {

// A subgradient, scale * direction. Most losses can point at a row of the
// request instead of writing theirs out.
struct Gradient {
  Row direction;
  double scale = 1;
  // |direction|^2 where it came free, and otherwise negative.
  double known_square = -1;

  double SquaredNorm() const {
    return scale * scale *
           (known_square < 0 ? direction.SquaredNorm() : known_square);
  }
};

// A loss at one decision w.
struct Evaluation {
  double value = 0;
  Gradient gradient;     // valid until the thread's next Evaluate
  double inner = 0;      // <gradient.direction, w>
  double curvature = 0;  // the loss is at least this strongly convex
  // Set when the loss cannot be charged at w.
  const char* fault = nullptr;
};

// A view of losses that have passed their checks, before weights and terms.
class Family {
 public:
  virtual ~Family() = default;

  virtual int rounds() const = 0;
  // About the multiply-adds that the whole batch needs.
  virtual int64_t work() const = 0;
  // Rows outside whose columns every gradient and fold is zero, or null.
  virtual const RowsView* support() const { return nullptr; }
  // Whether FoldInto captures the losses, so that they need not be retained.
  virtual bool folds() const { return true; }

  virtual Evaluation Evaluate(int t, ConstSpan w) const = 0;
  // The value alone, which may be infinite. An empty `w` is the origin.
  virtual double Value(int t, ConstSpan w) const = 0;
  // sums[i] += weight * (the value at the i-th unit vector)
  virtual void AddVertexValues(int t, double weight, Span sums) const = 0;

  // Adds round.weight * f_t. Called only when folds().
  virtual void FoldInto(int t, const Fold::Round& round, Fold& fold) const = 0;
  // Gives the solver weight * f_t. Called only when folds() was false.
  virtual void Describe(int t, double weight, LossSink& sink) const = 0;
};

// values[t], or `otherwise` when there are none.
inline double ValueOr(const google::protobuf::RepeatedField<double>& values,
                      int t, double otherwise) {
  return values.empty() ? otherwise : values.data()[t];
}

}  // namespace oco::learning
