#include "server/learning/qp/reduced_system.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "server/learning/domains/affine.h"
#include "server/learning/kernels/kernels.h"

namespace oco::learning {
namespace {

// A few epsilons: a smaller share of an entry is only its rounding.
constexpr double kRounding = 1e-15;

// Scales a normal to a largest entry of 1, and drops what is only rounding.
void ScaleNormal(Span normal) {
  const kernels::Range range = kernels::MinMax(normal);
  const double largest = std::max(range.max, -range.min);
  for (double& entry : normal) {
    entry = std::abs(entry) > kRounding * largest ? entry / largest : 0;
  }
}

// The position that meets a scaled normal's equation with the least curvature.
// Dividing by an entry below 1e-6 would magnify rounding too much, and the
// 1e-200 ranks coordinates without curvature by their entries.
size_t ChoosePivot(ConstSpan normal, const std::vector<int>& free,
                   ConstSpan scales) {
  size_t pivot = 0;
  double least_cost = kInfinity;
  for (size_t k = 0; k < free.size(); ++k) {
    if (std::abs(normal[k]) < 1e-6) continue;
    const double cost = (scales[free[k]] + 1e-200) / std::abs(normal[k]);
    if (cost < least_cost) {
      least_cost = cost;
      pivot = k;
    }
  }
  return pivot;
}

}  // namespace

Subspace Subspace::Along(const Affine* affine, int dimension) {
  Subspace subspace;
  subspace.free.resize(dimension);
  std::iota(subspace.free.begin(), subspace.free.end(), 0);
  for (int k = 0; affine != nullptr && k < affine->rank(); ++k) {
    const ConstSpan normal = affine->normal(k);
    subspace.normals.emplace_back(normal.begin(), normal.end());
  }
  return subspace;
}

ReducedSystem::ReducedSystem(ConstSpan a, int dimension, Subspace subspace,
                             double shift)
    : dimension_(dimension) {
  Vector scales(dimension_);
  for (const int i : subspace.free) {
    scales[i] = std::sqrt(std::max(a[i * dimension_ + i] + shift, 0.0));
  }
  Eliminate(std::move(subspace), scales);
  Factor(ReduceMatrix(a, shift), ReduceSizes(scales));
}

// Gauss-Jordan elimination, which makes one coordinate basic for each normal.
void ReducedSystem::Eliminate(Subspace subspace, ConstSpan scales) {
  const std::vector<int>& free = subspace.free;
  std::vector<bool> is_basic(free.size());
  for (Vector& normal : subspace.normals) {
    ScaleNormal(normal);
    const size_t pivot = ChoosePivot(normal, free, scales);
    const double lead = normal[pivot];
    for (double& entry : normal) entry /= lead;
    for (Vector& other : subspace.normals) {
      if (&other == &normal || other[pivot] == 0) continue;
      kernels::AddScaled(-other[pivot], normal, other);
    }
    is_basic[pivot] = true;
    basic_.push_back({.index = free[pivot]});
  }
  for (size_t k = 0; k < free.size(); ++k) {
    if (is_basic[k]) continue;
    kept_.push_back(free[k]);
    for (size_t r = 0; r < basic_.size(); ++r) {
      basic_[r].weights.push_back(-subspace.normals[r][k]);
    }
  }
}

Vector ReducedSystem::Reduce(ConstSpan b) const {
  Vector reduced(kept_.size());
  for (size_t k = 0; k < kept_.size(); ++k) reduced[k] = b[kept_[k]];
  for (const BasicVariable& basic : basic_) {
    kernels::AddScaled(b[basic.index], basic.weights, reduced);
  }
  return reduced;
}

Vector ReducedSystem::ReduceSizes(ConstSpan sizes) const {
  Vector reduced(kept_.size());
  for (size_t k = 0; k < kept_.size(); ++k) {
    reduced[k] = sizes[kept_[k]];
    for (const BasicVariable& basic : basic_) {
      reduced[k] += std::abs(basic.weights[k]) * sizes[basic.index];
    }
  }
  return reduced;
}

Vector ReducedSystem::ReduceMatrix(ConstSpan a, double shift) const {
  Vector row(dimension_);
  const auto reduce_row = [&](int i) {
    std::copy_n(&a[i * dimension_], dimension_, row.begin());
    row[i] += shift;
    return Reduce(row);
  };
  const size_t size = kept_.size();
  Vector matrix;
  matrix.reserve(size * size);
  for (const int i : kept_) {
    const Vector reduced = reduce_row(i);
    matrix.insert(matrix.end(), reduced.begin(), reduced.end());
  }
  for (const BasicVariable& basic : basic_) {
    const Vector reduced = reduce_row(basic.index);
    for (size_t k = 0; k < size; ++k) {
      if (basic.weights[k] == 0) continue;
      kernels::AddScaled(basic.weights[k], reduced,
                         Span(matrix).subspan(k * size, size));
    }
  }
  return matrix;
}

// Each pivot is the coordinate that has the largest share of its curvature
// left. Eigen's LDLT picks its pivots from the original diagonal, which does
// not reveal the rank.
void ReducedSystem::Factor(ConstSpan matrix, ConstSpan scales) {
  const size_t size = kept_.size();
  factor_.resize(size * size);
  Vector remaining(size);
  std::vector<size_t> candidates;
  for (size_t k = 0; k < size; ++k) {
    remaining[k] = matrix[k * size + k];
    if (scales[k] > 0) candidates.push_back(k);
  }
  const auto share = [&](size_t k) {
    return remaining[k] / (scales[k] * scales[k]);
  };
  while (!candidates.empty()) {
    const auto best = std::max_element(
        candidates.begin(), candidates.end(),
        [&](size_t j, size_t k) { return share(j) < share(k); });
    const size_t pivot = *best;
    if (!(share(pivot) > kRounding)) break;
    candidates.erase(best);
    const size_t column = order_.size();
    order_.push_back(pivot);
    const double root = std::sqrt(remaining[pivot]);
    factor_[pivot * size + column] = root;
    for (const size_t k : candidates) {
      const double known =
          kernels::Dot(FactorRow(k, column), FactorRow(pivot, column));
      const double entry = (matrix[pivot * size + k] - known) / root;
      factor_[k * size + column] = entry;
      remaining[k] -= entry * entry;
    }
  }
}

Vector ReducedSystem::Solve(ConstSpan b) const {
  const Vector reduced = Reduce(b);
  Vector work(order_.size());
  for (size_t j = 0; j < order_.size(); ++j) {
    const ConstSpan row = FactorRow(order_[j], j + 1);
    const double known = kernels::Dot(row.first(j), Span(work).first(j));
    work[j] = (reduced[order_[j]] - known) / row[j];
  }
  Vector solution(kept_.size());
  for (size_t j = order_.size(); j-- > 0;) {
    const ConstSpan row = FactorRow(order_[j], j + 1);
    solution[order_[j]] = work[j] / row[j];
    kernels::AddScaled(-solution[order_[j]], row.first(j), Span(work).first(j));
  }
  Vector z(dimension_);
  for (size_t k = 0; k < kept_.size(); ++k) z[kept_[k]] = solution[k];
  for (const BasicVariable& basic : basic_) {
    z[basic.index] = kernels::Dot(basic.weights, solution);
  }
  return z;
}

void AddProduct(ConstSpan a, ConstSpan x, Span out) {
  for (size_t i = 0; i < x.size(); ++i) {
    if (x[i] == 0) continue;
    kernels::AddScaled(x[i], a.subspan(i * x.size(), x.size()), out);
  }
}

}  // namespace oco::learning
