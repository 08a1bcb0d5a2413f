#include "server/learning/hindsight/objective/maximum_block.h"

#include <algorithm>
#include <cmath>

#include "server/learning/kernels/kernels.h"

namespace oco::learning::solver {
namespace {

// With a smoothing m, max_k v[k] becomes the largest <s, v> + 2 m sum
// sqrt(s[k]) over shares s that sum to 1. They are s[k] = 1 / (multiplier +
// shortfall[k])^2, where shortfall = (max v - v) / m. Returns the multiplier.
//
// (sum s)^(-1/2) is concave in the multiplier, so Newton's method converges to
// it from below.
double SolveForShares(ConstSpan shortfalls, Span shares) {
  for (double multiplier = 1;;) {
    double total = 0;
    double decline = 0;
    for (size_t k = 0; k < shares.size(); ++k) {
      const double root = 1 / (multiplier + shortfalls[k]);
      shares[k] = root * root;
      total += shares[k];
      decline += shares[k] * root;
    }
    const double step = (std::sqrt(total) - 1) * total / decline;
    if (!(step > 1e-14 * multiplier)) {  // only rounding is left
      kernels::Scale(1 / total, shares);
      return multiplier;
    }
    multiplier += step;
  }
}

// The smoothed maximum's Hessian is sum_k h[k] (a[k] - mean)(a[k] - mean)',
// where `mean` weighs the slopes a[k] by h. Expanding the product would cancel
// nearly all of it.
void AddCovariance(const SparseRows& slopes, size_t first, ConstSpan h,
                   Model& model) {
  const size_t dimension = model.point.size();
  const double total = kernels::Sum(h);
  Vector mean(dimension);
  for (size_t k = 0; k < h.size(); ++k) {
    slopes[first + k].AddTo(h[k] / total, mean);
  }
  Vector deviation(dimension);
  for (size_t k = 0; k < h.size(); ++k) {
    deviation = mean;
    slopes[first + k].AddTo(-1, deviation);
    for (size_t i = 0; i < dimension; ++i) {
      if (deviation[i] == 0) continue;
      kernels::AddScaled(h[k] * deviation[i], Span(deviation).first(i + 1),
                         Span(model.second).subspan(i * dimension, i + 1));
    }
  }
}

}  // namespace

void MaximumBlock::Append(std::span<const Row> slopes, ConstSpan offsets,
                          double weight) {
  rounds_.push_back({offsets_.size(), slopes.size(), weight});
  for (const Row& slope : slopes) slopes_.Append(slope, 0);
  offsets_.insert(offsets_.end(), offsets.begin(), offsets.end());
}

// Any mixture of a round's pieces is a minorant of their maximum.
void MaximumBlock::AddTo(Model& model) const {
  Vector heights(offsets_.size());
  Vector shifts(offsets_.size());
  MultiplyByPoint(slopes_, model, heights, shifts);
  kernels::AddScaled(1, offsets_, heights);
  Vector all_shares(offsets_.size());
  Vector lipschitz(offsets_.size());
  Vector shortfalls;
  Vector hessians;
  Model subtotal;
  for (const auto& [first, pieces, weight] : rounds_) {
    const Span values = Span(heights).subspan(first, pieces);
    const Span shares = Span(all_shares).subspan(first, pieces);
    // Measured from the highest piece, the values can hold the small shifts.
    const double base = kernels::MinMax(values).max;
    for (size_t k = 0; k < pieces; ++k) {
      values[k] = (values[k] - base) + shifts[first + k];
    }
    const double top = kernels::MinMax(values).max;
    shortfalls.resize(pieces);
    hessians.resize(pieces);
    for (size_t k = 0; k < pieces; ++k) {
      shortfalls[k] = weight * (top - values[k]) / model.smoothing;
    }
    // In units of the smoothing: how far the smoothed maximum lies above.
    double excess = SolveForShares(shortfalls, shares);
    for (size_t k = 0; k < pieces; ++k) {
      const double root = std::sqrt(shares[k]);
      excess += root;
      lipschitz[first + k] = weight * weight / model.smoothing;
      hessians[k] = 2 * lipschitz[first + k] * shares[k] * root;
      shares[k] *= weight;
      subtotal.magnitude += shares[k] * (std::abs(base + values[k]) +
                                         std::abs(offsets_[first + k]));
    }
    subtotal.value += weight * (base + top);
    subtotal.smoothed += weight * (base + top) + model.smoothing * excess;
    subtotal.minorant += weight * base + kernels::Dot(shares, values);
    subtotal.squared_slopes += weight;
    if (model.wanted == SecondOrder::kHessian) {
      AddCovariance(slopes_, first, hessians, model);
    }
  }
  AddSubtotal(subtotal, model);
  slopes_.AddTransposed(all_shares, model.gradient);
  if (model.wanted == SecondOrder::kLipschitz) {
    slopes_.AddSquares(lipschitz, model.second);
  }
}

void MaximumBlock::Count(LossCounts& counts) const {
  Vector weights;
  for (const Round& round : rounds_) {
    weights.insert(weights.end(), round.pieces, round.weight);
  }
  counts.total += rounds_.size();
  counts.kinked += rounds_.size();
  counts.nonnegative = false;
  counts.widest_row = std::max(counts.widest_row, slopes_.widest_row());
  slopes_.MarkColumns(counts.touched);
  slopes_.AddSquares(weights, counts.squared_norms);
}

void MaximumBlock::ForEachRow(int /*dimension*/, RowVisitor visit) const {
  slopes_.ForEachRow([&](size_t /*t*/, const Row& row) { visit(row, 0); });
}

}  // namespace oco::learning::solver
