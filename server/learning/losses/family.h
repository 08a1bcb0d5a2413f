// The interface of one form of loss, over a batch of rounds.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "server/learning/base/vector.h"
#include "server/learning/checks/limits.h"
#include "server/learning/domains/domain.h"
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

// A gradient is this scale at most, times a row of inputs.
inline constexpr double kLargestScale = kLargestGradient / kLargestInput;

// Whether no sum or update can overflow on this loss and gradient scale.
inline bool IsLearnable(double value, double scale) {
  return std::abs(value) <= kLargestGradient &&
         std::abs(scale) <= kLargestScale;
}

// A loss at one decision w.
struct Evaluation {
  double value = 0;
  Gradient gradient;     // valid until the family's next Evaluate
  double inner = 0;      // <gradient.direction, w>
  double curvature = 0;  // the loss is at least this strongly convex
  // Set when the loss cannot be charged at w.
  const char* fault = nullptr;
};

// What a learner's losses are functions on.
struct DecisionSpace {
  int dimension() const { return domain.dimension(); }

  const Domain& domain;
  int classes = 0;  // as in LearnerSpec.classes
};

// The rows of a family whose columns may be given by name.
struct NamedRows {
  const char* field = nullptr;
  v1::Rows* rows = nullptr;
  bool features = false;  // they are what Decide predicts, and a ticket holds
};

// A view of one request's losses, before weights and terms. Not thread-safe.
//
// A family is listed in batch.cc and batch.h, and has these besides the virtual
// methods:
//   // Returns the number of rounds, or an error that names the field.
//   static absl::StatusOr<int> Check(const Message&, const DecisionSpace&,
//                                    const Limits&);
//   // For a message that has passed Check and outlives the family.
//   SomeFamily(const Message&, const DecisionSpace&);
class Family {
 public:
  // All that the rest of the learner needs to know of a batch.
  struct Traits {
    int rounds = 0;
    // About the multiply-adds that the whole batch needs.
    int64_t work = 0;
    // How often a round that is not sparse passes over the coordinates.
    int passes = 1;
    // The predictions that each round makes.
    int outputs = 0;
    // Rows outside whose columns every gradient and fold is zero, or null. With
    // classes, that holds within each class's block of weights.
    const RowsView* support = nullptr;
    // FoldInto captures the losses, so they need not be retained.
    bool folds = false;
    bool linear = false;
    // Only a tangent at the decision played is known, so the fold is a
    // minorant.
    bool tangent_only = false;
    bool convex = true;
  };

  // A family that takes rows by name hides this with its own.
  static NamedRows RowsByName(v1::Losses& /*losses*/) { return {}; }

  virtual ~Family() = default;

  virtual Traits traits() const = 0;

  virtual Evaluation Evaluate(int t, ConstSpan w) const = 0;
  // The value alone, which may be infinite. An empty `w` is the origin.
  virtual double Value(int t, ConstSpan w) const = 0;
  // Writes the round's Traits::outputs predictions at `w`, given its
  // Evaluation.
  virtual void WritePredictions(int /*t*/, ConstSpan /*w*/,
                                const Evaluation& /*at_w*/,
                                Span /*out*/) const {
    OCO_DCHECK(!"a family with outputs must write them");
  }
  // sums[i] += weight * (the value at the i-th unit vector). By default these
  // are infinite, which stands for unknown.
  virtual void AddVertexValues(int /*t*/, double /*weight*/, Span sums) const {
    std::ranges::fill(sums, kInfinity);
  }

  // Adds round.weight * f_t. Called only if Traits::folds.
  virtual void FoldInto(int t, const Fold::Round& round, Fold& fold) const = 0;
  // Gives the solver weight * f_t. Called only if not Traits::folds.
  virtual void Describe(int t, double weight, LossSink& sink) const = 0;
};

// values[t], or `otherwise` when there are none.
inline double ValueOr(const google::protobuf::RepeatedField<double>& values,
                      int t, double otherwise) {
  return values.empty() ? otherwise : values.data()[t];
}

}  // namespace oco::learning
