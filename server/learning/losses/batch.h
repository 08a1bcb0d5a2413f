// The losses of one request: a family, with weights and L1 and L2 terms.
#pragma once

#include <algorithm>
#include <cmath>
#include <variant>

#include "server/learning/domains/domain.h"
#include "server/learning/losses/kl.h"
#include "server/learning/losses/least_squares.h"
#include "server/learning/losses/linear.h"
#include "server/learning/losses/max_affine.h"
#include "server/learning/losses/oracle.h"
#include "server/learning/losses/prediction.h"
#include "server/learning/losses/quadratic.h"
#include "server/learning/losses/softmax.h"

namespace oco::learning {

// l1 |w|_1 + l2 |w|^2 / 2.
struct Terms {
  double l1 = 0;
  double l2 = 0;

  bool any() const { return l1 > 0 || l2 > 0; }
  Terms Times(double weight) const { return {weight * l1, weight * l2}; }
  double At(ConstSpan w) const {
    return any() ? l1 * kernels::L1Norm(w) + l2 * kernels::SquaredNorm(w) / 2
                 : 0;
  }
  // The proximal map of one coordinate, for a step of this length.
  double Prox(double step, double w) const {
    const double size = std::max(std::abs(w) - step * l1, 0.0);
    return std::copysign(size, w) / (1 + step * l2);
  }
  // Adds a subgradient at `w`.
  void AddGradient(ConstSpan w, Span gradient) const;
};

// Returns the number of rounds, at least 1, of losses that go by position.
absl::StatusOr<int> CheckLosses(const v1::Losses& losses,
                                const DecisionSpace& space,
                                const Limits& limits);

// The rows that may go by name, if the family has any.
NamedRows RowsByName(v1::Losses& losses);

// A view of losses that have passed CheckLosses.
class LossBatch {
 public:
  LossBatch(const v1::Losses& losses, const DecisionSpace& space);
  LossBatch(const LossBatch&) = delete;
  LossBatch& operator=(const LossBatch&) = delete;

  const v1::Losses& message() const { return message_; }
  const Family& family() const { return *family_; }
  const Family::Traits& traits() const { return traits_; }
  // The family as its own class, or null when it is another.
  template <typename Class>
  const Class* as() const {
    return std::get_if<Class>(&storage_);
  }

  int rounds() const { return traits_.rounds; }
  double weight(int t) const { return ValueOr(message_.weights(), t, 1); }
  const Terms& terms() const { return terms_; }

  bool linear() const { return traits_.linear && !terms_.any(); }
  // Whether every subgradient is zero outside the columns of sparse rows.
  bool sparse() const { return sparse_; }

  // Round t's whole loss at `w`. An empty `w` is the origin.
  double Value(int t, ConstSpan w) const {
    const double weight = this->weight(t);
    return weight == 0 ? 0 : weight * (family_->Value(t, w) + terms_.At(w));
  }

 private:
  const v1::Losses& message_;
  std::variant<std::monostate, LinearFamily, PredictionFamily, OracleFamily,
               QuadraticFamily, MaxAffineFamily, KlFamily, LeastSquaresFamily,
               SoftmaxFamily>
      storage_;
  const Family* family_ = nullptr;
  Family::Traits traits_;
  Terms terms_;
  bool sparse_ = false;
};

}  // namespace oco::learning
