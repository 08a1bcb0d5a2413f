// The inverse P of the curvature matrix
//   H = diag(prior) + sum_t h_t x_t x_t'.
// It is kept about the rows' mean m, so that a large offset in a feature costs
// no digits. With S = sum_t h_t and Q the inverse of
// diag(prior) + sum_t h_t (x_t - m) (x_t - m)',
//   P x = r + (1 / S - <m, r>) level,   where r = Q (x - m).
// `level` is the cheapest change of weights that raises every prediction by 1:
// the intercept's axis, or Q m / (1 / S + <m, Q m>) if there is no intercept.
//
// Vectors are indexed by slot. Each method costs O(size^2) at most.
#pragma once

#include "server/learning/state/state.h"

namespace oco::learning {

class Covariance {
 public:
  explicit Covariance(const State::Scope& state);

  int size() const { return static_cast<int>(mean_.size()); }
  double information() const { return information_; }  // S
  // 0 while the slot's feature has been constant.
  double prior(int slot) const { return prior_[slot]; }
  // A slot, or -1.
  int intercept() const { return static_cast<int>(intercept_) - 1; }

  // Starts from a first row, as if it had been seen with this much curvature.
  void Start(ConstSpan x, double information, double weight);
  // Adds slots whose feature has been 0 so far.
  void Grow(int size);
  void SetIntercept(int slot) { intercept_ = slot + 1; }
  void SetPrior(int slot, double precision);

  void Level(Span level) const;
  // Writes r and P x for a row of features.
  void Solve(ConstSpan x, ConstSpan level, Span r, Span out) const;
  // Writes one column of P, in O(size) unless it is the intercept's.
  void Column(int slot, ConstSpan level, Span out) const;
  // H += h x x', where `r` comes from Solve.
  void Add(ConstSpan x, ConstSpan r, double h);

  bool Finite() const;
  // Whether loaded values fit this many slots.
  bool Fits(int slots) const;
  void Clear();

 private:
  // Row i of Q, up to its diagonal.
  Span RowOf(size_t i) { return {&inverse_[i * (i + 1) / 2], i + 1}; }
  ConstSpan RowOf(size_t i) const {
    return {&inverse_[i * (i + 1) / 2], i + 1};
  }
  void CopyColumn(int slot, Span out) const;
  void Multiply(ConstSpan u, Span out) const;
  // Q += a u u'
  void AddOuter(double a, ConstSpan u);

  Vector mean_;
  Vector prior_;
  Vector inverse_;  // the lower triangle of Q, by rows
  double information_ = 0;
  int64_t intercept_ = 0;  // its slot plus 1
};

}  // namespace oco::learning
