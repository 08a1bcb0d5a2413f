#include "server/learning/hindsight/solver/blocks.h"

#include <algorithm>
#include <cmath>

#include "server/learning/kernels/kernels.h"

namespace oco::learning::solver {
namespace {

// Adding up a block apart from the others keeps the rounding of a long sum low.
void AddSubtotal(const Model& subtotal, Model& model) {
  model.value += subtotal.value;
  model.smoothed += subtotal.smoothed;
  model.minorant += subtotal.minorant;
  model.magnitude += subtotal.magnitude;
}

// Each row's product with the model's point is bases[t] + shifts[t].
template <typename Matrix>
void MultiplyApart(const Matrix& rows, const Model& model, Span bases,
                   Span shifts) {
  if (model.move.empty()) return rows.Multiply(model.point, bases);
  rows.Multiply(model.origin, bases);
  rows.Multiply(model.move, shifts);
}

// With a smoothing m, max_k v[k] becomes the largest <s, v> + 2 m sum
// sqrt(s[k]) over shares s that sum to 1. They are s[k] = 1 / (level +
// shortfall[k])^2, where shortfall = (max v - v) / m. Returns the level.
//
// (sum s)^(-1/2) is concave in the level, so Newton's method climbs to it.
double ShareOut(ConstSpan shortfalls, Span shares) {
  for (double level = 1;;) {
    double total = 0;
    double decline = 0;
    for (size_t k = 0; k < shares.size(); ++k) {
      const double root = 1 / (level + shortfalls[k]);
      shares[k] = root * root;
      total += shares[k];
      decline += shares[k] * root;
    }
    const double rise = (std::sqrt(total) - 1) * total / decline;
    if (!(rise > 1e-14 * level)) {
      kernels::Scale(1 / total, shares);
      return level;
    }
    level += rise;
  }
}

// The smoothed maximum's Hessian is sum_k bends[k] (a[k] - mean)(a[k] - mean)',
// where `mean` weighs the slopes a[k] by their bends. Expanding the product
// would cancel nearly all of it.
void AddSpread(const SparseRows& slopes, size_t first, ConstSpan bends,
               Model& model) {
  const size_t dimension = model.point.size();
  const double total = kernels::Sum(bends);
  Vector mean(dimension);
  for (size_t k = 0; k < bends.size(); ++k) {
    slopes[first + k].AddTo(bends[k] / total, mean);
  }
  Vector deviation(dimension);
  for (size_t k = 0; k < bends.size(); ++k) {
    deviation = mean;
    slopes[first + k].AddTo(-1, deviation);
    for (size_t i = 0; i < dimension; ++i) {
      if (deviation[i] == 0) continue;
      kernels::AddScaled(bends[k] * deviation[i], Span(deviation).first(i + 1),
                         Span(model.second).subspan(i * dimension, i + 1));
    }
  }
}

}  // namespace

template <typename Matrix>
void Predictions<Matrix>::AddTo(Model& model) const {
  Vector predictions(terms.size());
  Vector shifts(terms.size());
  MultiplyApart(features, model, predictions, shifts);
  Vector slopes(terms.size());
  Vector seconds(terms.size());
  const double smoothing = model.smoothing;
  const Second wanted = model.wanted;
  Model subtotal;
  for (size_t t = 0; t < terms.size(); ++t) {
    const Local local = terms[t].At(predictions[t], shifts[t], smoothing);
    Tally(local, predictions[t], subtotal);
    slopes[t] = local.slope;
    if (wanted == Second::kStiffness) {
      seconds[t] = local.stiffness;
    } else if (wanted == Second::kHessian || terms[t].squared()) {
      seconds[t] = local.bend;
    }
  }
  AddSubtotal(subtotal, model);
  features.AddTransposed(slopes, model.gradient);
  if (wanted == Second::kStiffness) {
    features.AddSquares(seconds, model.second);
  } else if (wanted != Second::kNone) {
    features.AddGram(seconds, model.point.size(), model.second);
  }
}

template <typename Matrix>
void Predictions<Matrix>::Count(Census& census) const {
  features.MarkColumns(census.touched);
  for (const Term& term : terms) {
    census.kinked += term.kinked();
    census.squared += term.squared();
    census.nonnegative = census.nonnegative && term.nonnegative();
    ++census.total;
  }
}

template struct Predictions<DenseRows>;
template struct Predictions<SparseRows>;

// Any mixture of a round's pieces is a minorant of their maximum.
void Maxima::AddTo(Model& model) const {
  Vector heights(offsets.size());
  Vector shifts(offsets.size());
  MultiplyApart(slopes, model, heights, shifts);
  kernels::AddScaled(1, offsets, heights);
  Vector all_shares(offsets.size());
  Vector stiffness(offsets.size());
  Vector shortfalls;
  Vector bends;
  Model subtotal;
  for (const auto& [first, pieces, weight] : rounds) {
    const Span values = Span(heights).subspan(first, pieces);
    const Span shares = Span(all_shares).subspan(first, pieces);
    const double base = kernels::MinMax(values).max;
    for (size_t k = 0; k < pieces; ++k) {
      values[k] = (values[k] - base) + shifts[first + k];
    }
    const double top = kernels::MinMax(values).max;
    shortfalls.resize(pieces);
    bends.resize(pieces);
    for (size_t k = 0; k < pieces; ++k) {
      shortfalls[k] = weight * (top - values[k]) / model.smoothing;
    }
    double lift = ShareOut(shortfalls, shares);
    for (size_t k = 0; k < pieces; ++k) {
      const double root = std::sqrt(shares[k]);
      lift += root;
      stiffness[first + k] = weight * weight / model.smoothing;
      bends[k] = 2 * stiffness[first + k] * shares[k] * root;
      shares[k] *= weight;
      subtotal.magnitude += shares[k] * (std::abs(base + values[k]) +
                                         std::abs(offsets[first + k]));
    }
    subtotal.value += weight * (base + top);
    subtotal.smoothed += weight * (base + top) + model.smoothing * lift;
    subtotal.minorant += weight * base + kernels::Dot(shares, values);
    if (model.wanted == Second::kHessian) {
      AddSpread(slopes, first, bends, model);
    }
  }
  AddSubtotal(subtotal, model);
  slopes.AddTransposed(all_shares, model.gradient);
  if (model.wanted == Second::kStiffness) {
    slopes.AddSquares(stiffness, model.second);
  }
}

void Maxima::Count(Census& census) const {
  slopes.MarkColumns(census.touched);
  census.kinked += rounds.size();
  census.total += rounds.size();
  census.nonnegative = false;
}

}  // namespace oco::learning::solver
