// The tests' own account of each domain, written without the code under test.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <vector>

#include "tests/learning/test_learner.h"

namespace oco::learning {

class Geometry {
 public:
  Geometry(const std::string& domain, int dimension)
      : spec_(Parse<v1::Domain>(domain)), size_(dimension) {
    if (spec_.has_simplex()) blocks_ = {dimension};
    for (const uint32_t size : spec_.simplex_product().sizes()) {
      blocks_.push_back(size);
    }
    floor_ = spec_.simplex().floor() + spec_.simplex_product().floor();
  }

  const v1::Domain& spec() const { return spec_; }
  bool bounded() const {
    for (int i = 0; spec_.has_box() && i < size_; ++i) {
      if (Upper(i) - Lower(i) == kInfinity) return false;
    }
    return !spec_.has_unconstrained() && !spec_.has_affine();
  }

  // How far `w` breaks the constraints.
  double Violation(const Vector& w) const {
    double worst = 0;
    double l1 = 0;
    double squares = 0;
    for (int i = 0; i < size_; ++i) {
      if (!std::isfinite(w[i])) return kInfinity;
      l1 += std::abs(w[i]);
      squares += std::pow(w[i] - Center(i), 2);
      if (spec_.has_box())
        worst = std::max({worst, Lower(i) - w[i], w[i] - Upper(i)});
      if (!blocks_.empty()) worst = std::max(worst, floor_ - w[i]);
    }
    auto next = w.begin();
    for (const int size : blocks_) {
      worst =
          std::max(worst, std::abs(std::accumulate(next, next + size, -1.0)));
      next += size;
    }
    for (int k = 0; k < spec_.affine().values_size(); ++k) {
      const auto row = spec_.affine().coefficients().begin() + k * size_;
      const double miss =
          Inner({row, row + size_}, w) - spec_.affine().values(k);
      worst = std::max(worst, std::abs(miss) / (1 + l1));
    }
    if (spec_.has_ball()) return std::sqrt(squares) - spec_.ball().radius();
    return spec_.has_l1_ball() ? l1 - spec_.l1_ball().radius() : worst;
  }

  // On a bounded domain: a point with the least <slope, u>.
  Vector Extreme(const Vector& slope) const {
    Vector u(size_, floor_);
    int steepest = 0;
    for (int i = 0; i < size_; ++i) {
      if (std::abs(slope[i]) > std::abs(slope[steepest])) steepest = i;
      if (spec_.has_box()) u[i] = slope[i] > 0 ? Lower(i) : Upper(i);
      if (spec_.has_ball()) {
        u[i] = Center(i) - spec_.ball().radius() * slope[i] /
                               std::max(std::sqrt(Inner(slope, slope)), 1e-300);
      }
    }
    if (spec_.has_l1_ball()) {
      u[steepest] = -std::copysign(spec_.l1_ball().radius(), slope[steepest]);
    }
    auto next = slope.begin();
    for (const int size : blocks_) {
      u[std::min_element(next, next + size) - slope.begin()] +=
          1 - size * floor_;
      next += size;
    }
    return u;
  }

 private:
  double Center(int i) const {
    return spec_.ball().center().empty() ? 0 : spec_.ball().center(i);
  }
  double Lower(int i) const {
    return spec_.box().lower(i % spec_.box().lower_size());
  }
  double Upper(int i) const {
    return spec_.box().upper(i % spec_.box().upper_size());
  }

  v1::Domain spec_;
  int size_;
  std::vector<int> blocks_;
  double floor_;
};

}  // namespace oco::learning
