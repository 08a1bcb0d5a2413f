// Discounted ridge regression in a few dimensions, with rows that arrive in
// groups. The coefficients minimise
//   sum_t weight_t (<x_t, w> - y_t)^2 + sum_i penalty_i (w_i - prior_i)^2.
// Unlike the learner `ridge`, it takes a prior that may move, and penalises
// each coefficient in proportion to its feature's mean square.
#pragma once

#include <array>
#include <cmath>
#include <utility>

#include "server/forecasting/rules/forecast.h"

namespace oco::forecasting {

template <size_t N>
class RidgeFit {
 public:
  using Array = std::array<double, N>;

  // Takes a row of the coming update.
  void Add(Array features, double target, double weight) {
    if (!has_new_rows_) BeginUpdate();
    rows_ += 1;
    double* product = products_.data();
    // The lengths of these loops are then constants, with no branch.
#pragma GCC unroll 16
    for (size_t i = 0; i < N; ++i) {
      const double weighted = weight * features[i];
      moments_[i] += weighted * target;
#pragma GCC unroll 16
      for (size_t j = 0; j <= i; ++j) *product++ += weighted * features[j];
    }
  }

  // Solves for the coefficients, if there are new rows. The prior weighs as
  // much as `prior_rows` independent rows.
  void Update(const Array& prior, double prior_rows) {
    if (!std::exchange(has_new_rows_, false)) return;
    Triangle system = products_;
    double mean_diagonal = 0;
    for (size_t i = 0; i < N; ++i) mean_diagonal += system[At(i, i)] / N;
    // The rows of one update share their shocks, so they are worth between one
    // row and their number. This takes the geometric mean of the two.
    const double share = prior_rows / std::sqrt(rows_ * updates_);
    for (size_t i = 0; i < N; ++i) {
      // The small terms keep a feature that is always zero at its prior.
      const double penalty =
          share * (system[At(i, i)] + 0.01 * mean_diagonal) + 1e-9;
      system[At(i, i)] += penalty;
      coefficients_[i] = moments_[i] + penalty * prior[i];
    }
    SolveInPlace(system, coefficients_);
  }

  // Before its first update the fit is `prior`.
  const Array& coefficients(const Array& prior) const {
    return updates_ > 0 ? coefficients_ : prior;
  }
  double Predict(const Array& features, const Array& prior) const {
    const Array& fitted = coefficients(prior);
    double sum = 0;
    for (size_t i = 0; i < N; ++i) sum += fitted[i] * features[i];
    return sum;
  }

  void Serialize(Archive& archive) {
    archive("products", products_);
    archive("moments", moments_);
    archive("coefficients", coefficients_);
    archive("rows", rows_);
    archive("updates", updates_);
  }

 private:
  // The lower triangle of a symmetric matrix, by rows.
  using Triangle = std::array<double, (N + 1) * N / 2>;
  static constexpr size_t At(size_t i, size_t j) { return i * (i + 1) / 2 + j; }

  void BeginUpdate() {
    // The fit remembers about 1,000 updates.
    constexpr double kMemory = 0.999;
    has_new_rows_ = true;
    for (double& product : products_) product *= kMemory;
    for (double& moment : moments_) moment *= kMemory;
    rows_ *= kMemory;
    updates_ = kMemory * updates_ + 1;
  }

  // By Cholesky's method, in scalar arithmetic so that every CPU agrees.
  static void SolveInPlace(Triangle& a, Array& x) {
    for (size_t i = 0; i < N; ++i) {
      for (size_t j = 0; j <= i; ++j) {
        double rest = a[At(i, j)];
        for (size_t k = 0; k < j; ++k) rest -= a[At(i, k)] * a[At(j, k)];
        a[At(i, j)] = i == j ? std::sqrt(rest) : rest / a[At(j, j)];
      }
      for (size_t k = 0; k < i; ++k) x[i] -= a[At(i, k)] * x[k];
      x[i] /= a[At(i, i)];
    }
    for (size_t i = N; i-- > 0;) {
      for (size_t k = i + 1; k < N; ++k) x[i] -= a[At(k, i)] * x[k];
      x[i] /= a[At(i, i)];
    }
  }

  Triangle products_ = {};  // sum of weight x x'
  Array moments_ = {};      // sum of weight x y
  Array coefficients_ = {};
  // Both are discounted like the sums.
  double rows_ = 0;
  double updates_ = 0;
  bool has_new_rows_ = false;
};

}  // namespace oco::forecasting
