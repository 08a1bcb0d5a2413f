// The losses of one request: a family, with weights and L1 and L2 terms.
#pragma once

#include <variant>

#include "server/learning/domains/domain.h"
#include "server/learning/losses/kl.h"
#include "server/learning/losses/least_squares.h"
#include "server/learning/losses/linear.h"
#include "server/learning/losses/max_affine.h"
#include "server/learning/losses/oracle.h"
#include "server/learning/losses/prediction.h"
#include "server/learning/losses/quadratic.h"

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
  // Adds a subgradient at `w`.
  void AddGradient(ConstSpan w, Span gradient) const;
};

// A view of losses that have passed CheckLosses and CheckLossesFit.
class LossBatch {
 public:
  LossBatch(const v1::Losses& losses, const Domain& domain);
  LossBatch(const LossBatch&) = delete;
  LossBatch& operator=(const LossBatch&) = delete;

  const v1::Losses& message() const { return message_; }
  const Family& family() const { return *family_; }
  // The family as its own class, or null when it is another.
  template <typename Class>
  const Class* as() const {
    return std::get_if<Class>(&storage_);
  }

  int rounds() const { return rounds_; }
  double weight(int t) const { return ValueOr(message_.weights(), t, 1); }
  const Terms& terms() const { return terms_; }

  bool linear() const { return message_.has_linear() && !terms_.any(); }
  // Whether every subgradient is zero outside the columns of sparse rows.
  bool sparse() const { return sparse_; }

  // Round t's whole loss at `w`. An empty `w` is the origin.
  double Value(int t, ConstSpan w) const {
    const double weight = this->weight(t);
    return weight == 0 ? 0 : weight * (family_->Value(t, w) + terms_.At(w));
  }

 private:
  const Family* MakeFamily(const Domain& domain);

  const v1::Losses& message_;
  std::variant<std::monostate, LinearFamily, PredictionFamily, OracleFamily,
               QuadraticFamily, MaxAffineFamily, KlFamily, LeastSquaresFamily>
      storage_;
  const Family* family_;
  Terms terms_;
  int rounds_;
  bool sparse_;
};

}  // namespace oco::learning
