#include "server/learning/hindsight/search/curvature.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "server/learning/kernels/kernels.h"

namespace oco::learning::solver {
namespace {

// A shorter column has lost digits to underflow, and kernels::RotateInto has
// dropped its entries below 1e-140. It is never a pivot.
constexpr double kShortestColumn = 1e-120;

// An upper trapezoid by columns, once they are put in the pivots' order.
struct Trapezoid {
  std::vector<int> pivots;
  std::vector<Vector> columns;
};

// Removes and returns the candidate whose remaining squared norm is the largest
// multiple of its squared error, or -1 if none is above 1.
int TakePivot(ConstSpan remaining, ConstSpan errors,
              std::vector<int>& candidates) {
  const auto merit = [&](int i) {
    return std::sqrt(std::max(remaining[i], 0.0)) / errors[i];
  };
  const auto best = std::ranges::max_element(candidates, {}, merit);
  if (best == candidates.end() || !(merit(*best) > 1)) return -1;
  const int pivot = *best;
  candidates.erase(best);
  return pivot;
}

std::vector<int> LongEnough(ConstSpan norms) {
  std::vector<int> columns;
  for (int i = 0; i < norms.size(); ++i) {
    if (norms[i] >= kShortestColumn) columns.push_back(i);
  }
  return columns;
}

// Factors hessian / 2 + diag(errors^2 / 2), whose diagonal is about norms^2.
// The shift makes the matrix definite in spite of its rounding, so stopping
// early only leaves curvature out.
Trapezoid PivotedCholesky(ConstSpan hessian, ConstSpan norms,
                          ConstSpan errors) {
  const size_t size = norms.size();
  Trapezoid factor = {.columns = std::vector<Vector>(size)};
  Vector remaining(size);
  for (size_t i = 0; i < size; ++i) {
    remaining[i] = norms[i] * norms[i] + errors[i] * errors[i] / 2;
  }
  std::vector<int> candidates = LongEnough(norms);
  for (int pivot; (pivot = TakePivot(remaining, errors, candidates)) >= 0;) {
    const double diagonal = std::sqrt(remaining[pivot]);
    for (const int i : candidates) {
      const double known =
          kernels::Dot(factor.columns[i], factor.columns[pivot]);
      const double entry = (hessian[pivot * size + i] / 2 - known) / diagonal;
      factor.columns[i].push_back(entry);
      remaining[i] -= entry * entry;
    }
    factor.columns[pivot].push_back(diagonal);
    factor.pivots.push_back(pivot);
  }
  return factor;
}

// Modified Gram-Schmidt, whose triangle is as accurate as Householder's (Björck
// and Paige, 1992).
Trapezoid PivotedQr(std::vector<Vector> columns, ConstSpan norms,
                    ConstSpan errors) {
  Trapezoid factor = {.columns = std::vector<Vector>(columns.size())};
  Vector remaining;
  for (const Vector& column : columns) {
    remaining.push_back(kernels::SquaredNorm(column));
  }
  std::vector<int> candidates = LongEnough(norms);
  for (int pivot; (pivot = TakePivot(remaining, errors, candidates)) >= 0;) {
    const double diagonal = std::sqrt(remaining[pivot]);
    kernels::Divide(diagonal, columns[pivot]);
    for (const int i : candidates) {
      const double entry = kernels::Dot(columns[pivot], columns[i]);
      factor.columns[i].push_back(entry);
      remaining[i] =
          kernels::CombineAndSquare(-entry, columns[pivot], 1, columns[i]);
    }
    factor.columns[pivot].push_back(diagonal);
    factor.pivots.push_back(pivot);
  }
  return factor;
}

}  // namespace

Curvature::Curvature(const Objective& objective, ConstSpan hessian,
                     const Affine* equations)
    : equations_(equations) {
  const size_t size = objective.dimension();
  // Entry (i, j) of the Hessian is off by at most `rounding` of the root of its
  // two diagonal entries, so `size` times that on the diagonal outweighs it.
  const double rounding = objective.sum_rounding() + size * kEpsilon;
  Vector hessian_norms(size);
  for (size_t i = 0; i < size; ++i) {
    hessian_norms[i] = std::sqrt(std::abs(hessian[i * size + i]) / 2);
    column_errors_.push_back(std::sqrt(2 * size * rounding) * hessian_norms[i]);
  }
  Trapezoid factor = PivotedCholesky(hessian, hessian_norms, column_errors_);
  column_norms_ = hessian_norms;

  const ConstSpan root = objective.root();
  if (!root.empty() || equations != nullptr) {
    std::vector<Vector> stack(size);
    for (size_t i = 0; i < size; ++i) {
      for (size_t k = i; k < root.size(); k += size + 1) {
        stack[i].push_back(root[k]);
      }
    }
    AppendEquations(hessian_norms, stack);
    // The square root of `size` turns a sum over columns into a norm.
    const double stack_rounding =
        (objective.root_rounding() + 2 * size * kEpsilon) * std::sqrt(size);
    for (size_t i = 0; i < size; ++i) {
      factor.columns[i].resize(factor.pivots.size());
      stack[i].insert(stack[i].end(), factor.columns[i].begin(),
                      factor.columns[i].end());
      column_norms_[i] = std::sqrt(kernels::SquaredNorm(stack[i]));
      column_errors_[i] += stack_rounding * column_norms_[i];
    }
    factor = PivotedQr(std::move(stack), column_norms_, column_errors_);
  }
  pivots_ = std::move(factor.pivots);
  columns_ = std::move(factor.columns);
  Truncate();
  OrthogonalizeEquations();
}

// Each equation is scaled as far as it can be without outweighing any column
// that it meets, which would hide that column's own curvature.
void Curvature::AppendEquations(ConstSpan hessian_norms,
                                std::vector<Vector>& columns) {
  if (equations_ == nullptr) return;
  Vector norms;
  for (size_t i = 0; i < columns.size(); ++i) {
    norms.push_back(hessian_norms[i] +
                    std::sqrt(kernels::SquaredNorm(columns[i])));
  }
  for (int k = 0; k < equations_->rank(); ++k) {
    const ConstSpan row = equations_->coefficients(k);
    double scale = kInfinity;
    for (size_t i = 0; i < row.size(); ++i) {
      if (norms[i] < kShortestColumn) continue;
      scale = std::min(scale, norms[i] / std::abs(row[i]));
    }
    if (scale == kInfinity) scale = 1 / kernels::L1Norm(row);
    equation_scales_.push_back(scale);
    for (size_t i = 0; i < row.size(); ++i) {
      columns[i].push_back(scale * row[i]);
    }
  }
}

// The relative error is the Frobenius norm of diag(column errors) T^-1. Each
// pivot adds one column to T^-1, and changes none of those before it.
void Curvature::Truncate() {
  constexpr double kLargestRelativeError = 0.25;
  inverse_norms_.assign(columns_.size(), 0);
  double squared_error = 0;
  size_t kept = 0;
  for (; kept < pivots_.size(); ++kept) {
    Vector inverse(kept + 1);
    inverse.back() = 1;
    BackSubstitute(inverse);
    double total = squared_error;
    for (size_t k = 0; k <= kept; ++k) {
      total += std::pow(column_errors_[pivots_[k]] * inverse[k], 2);
    }
    if (!(std::sqrt(total) <= kLargestRelativeError)) break;
    squared_error = total;
    for (size_t k = 0; k <= kept; ++k) {
      inverse_norms_[pivots_[k]] += inverse[k] * inverse[k];
    }
  }
  pivots_.resize(kept);
  relative_error_ = std::sqrt(squared_error);
  for (size_t i = 0; i < columns_.size(); ++i) {
    if (columns_[i].size() > kept) columns_[i].resize(kept);
    inverse_norms_[i] = std::sqrt(inverse_norms_[i]);
    condition_ += std::pow(column_norms_[i] * inverse_norms_[i], 2);
  }
}

void Curvature::OrthogonalizeEquations() {
  const size_t size = pivots_.size();
  for (size_t k = 0; k < equation_scales_.size(); ++k) {
    Vector v = SolveTransposed(equations_->coefficients(k));
    const double before = std::sqrt(kernels::SquaredNorm(Span(v)));
    v.resize(size + equation_scales_.size());
    v[size + k] = 1;
    const ConstSpan head = Span(v).first(size);
    // Gram-Schmidt, twice, is orthogonal to rounding.
    for (int pass = 0; pass < 2; ++pass) {
      for (const Vector& basis : equation_basis_) {
        kernels::AddScaled(-kernels::Dot(head, ConstSpan(basis).first(size)),
                           basis, v);
      }
    }
    const double norm = std::sqrt(kernels::SquaredNorm(head));
    if (!(norm > 8 * kEpsilon * before)) continue;
    kernels::Divide(norm, v);
    equation_basis_.push_back(std::move(v));
  }
}

bool Curvature::independent() const {
  return rank() == std::ranges::count_if(column_norms_,
                                         [](double norm) { return norm > 0; });
}

void Curvature::BackSubstitute(Span b) const {
  for (size_t k = b.size(); k-- > 0;) {
    const ConstSpan column = columns_[pivots_[k]];
    b[k] /= column[k];
    kernels::AddScaled(-b[k], column.first(k), b.first(k));
  }
}

Vector Curvature::SolveTransposed(ConstSpan slope) const {
  Vector v;
  for (const int i : pivots_) {
    const ConstSpan column = columns_[i];
    const double known = kernels::Dot(column.first(v.size()), v);
    v.push_back((slope[i] - known) / column.back());
  }
  return v;
}

Vector Curvature::Remainder(ConstSpan slope, ConstSpan v) const {
  Vector rest(slope.begin(), slope.end());
  for (size_t i = 0; i < rest.size(); ++i) {
    rest[i] -= kernels::Dot(columns_[i], v.first(columns_[i].size()));
  }
  return rest;
}

Vector Curvature::Multipliers(ConstSpan slope) const {
  Vector multipliers(equation_scales_.size());
  if (multipliers.empty()) return multipliers;
  const Vector v = SolveTransposed(slope);
  for (const ConstSpan basis : equation_basis_) {
    kernels::AddScaled(kernels::Dot(v, basis.first(v.size())),
                       basis.subspan(v.size()), multipliers);
  }
  return multipliers;
}

Vector Curvature::NewtonStep(ConstSpan slope) const {
  Vector v = SolveTransposed(slope);
  for (const ConstSpan basis : equation_basis_) {
    const ConstSpan direction = basis.first(v.size());
    kernels::AddScaled(-kernels::Dot(v, direction), direction, v);
  }
  BackSubstitute(v);
  Vector step(columns_.size());
  for (size_t k = 0; k < v.size(); ++k) step[pivots_[k]] = -v[k] / 2;
  return step;
}

}  // namespace oco::learning::solver
