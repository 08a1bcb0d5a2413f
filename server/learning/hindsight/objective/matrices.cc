#include "server/learning/hindsight/objective/matrices.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "common/debug_check.h"
#include "server/learning/kernels/kernels.h"

namespace oco::learning::solver {
namespace {

// The lower triangle of `sum` += scale x x', where entry k of the sparse row x
// is value(k). It takes two lines at a time, which halves the loops.
template <typename Value>
void AddOuterOfRow(double scale, const Row& row, const Value& value,
                   size_t dimension, Span sum) {
  const uint32_t* const columns = row.columns;
  int k = row.size % 2;
  if (k == 1) sum[columns[0] * (dimension + 1)] += scale * value(0) * value(0);
  for (; k < row.size; k += 2) {
    double* const upper = &sum[columns[k] * dimension];
    double* const lower = &sum[columns[k + 1] * dimension];
    const double upper_scale = scale * value(k);
    const double lower_scale = scale * value(k + 1);
    for (int j = 0; j <= k; ++j) {
      const uint32_t column = columns[j];
      const double entry = value(j);
      upper[column] += upper_scale * entry;
      lower[column] += lower_scale * entry;
    }
    lower[columns[k + 1]] += lower_scale * value(k + 1);
  }
}

}  // namespace

void DenseRows::Append(const Row& row, int first_column) {
  OCO_DCHECK(!full() && first_column + row.size <= width_);
  values_.resize(width_ * kCapacity);
  row.ForEach([&](int i, double value) {
    values_[(first_column + i) * kCapacity + size_] = value;
  });
  ++size_;
}

void DenseRows::MarkColumns(std::vector<bool>& touched) const {
  std::fill_n(touched.begin(), width_, true);
}

void DenseRows::Multiply(ConstSpan u, Span out) const {
  std::ranges::fill(out, 0);
  for (size_t i = 0; i < width_; ++i) {
    if (u[i] != 0) kernels::AddScaled(u[i], column(i), out);
  }
}

void DenseRows::AddTransposed(ConstSpan scales, Span sum) const {
  for (size_t i = 0; i < width_; ++i) sum[i] += kernels::Dot(column(i), scales);
}

template <typename Visit>
void DenseRows::ForEachScaledColumn(ConstSpan scales,
                                    const Visit& visit) const {
  // Local arrays of fixed length let the compiler vectorise the product.
  std::array<double, kCapacity> padded{};
  std::array<double, kCapacity> scaled;
  std::ranges::copy(scales, padded.begin());
  for (size_t i = 0; i < width_; ++i) {
    std::copy_n(&values_[i * kCapacity], kCapacity, scaled.begin());
    for (size_t t = 0; t < kCapacity; ++t) scaled[t] *= padded[t];
    visit(i, ConstSpan(scaled).first(size_));
  }
}

void DenseRows::AddGram(ConstSpan scales, size_t dimension, Span sum) const {
  ForEachScaledColumn(scales, [&](size_t i, ConstSpan scaled) {
    for (size_t j = 0; j <= i; ++j) {
      sum[i * dimension + j] += kernels::Dot(scaled, column(j));
    }
  });
}

void DenseRows::AddSquares(ConstSpan scales, Span sum) const {
  ForEachScaledColumn(scales, [&](size_t i, ConstSpan scaled) {
    sum[i] += kernels::Dot(scaled, column(i));
  });
}

void SparseRows::Append(const Row& row, int first_column) {
  size_t size = columns_.size();
  const auto is_binary = [](double value) { return value == 0 || value == 1; };
  const bool ones =
      values_.empty() &&
      (row.values == nullptr || std::ranges::all_of(row.span(), is_binary));
  columns_.resize(size + row.size);
  if (!ones) values_.resize(columns_.size(), 1);
  row.ForEach([&](int i, double value) {
    columns_[size] = first_column + i;
    if (!ones) values_[size] = value;
    size += value != 0;
  });
  columns_.resize(size);
  if (!ones) values_.resize(size);
  ends_.push_back(size);
  widest_row_ = std::max(widest_row_, row.size);
  if (!full()) return;
  // Spare capacity would crowd other rows out of the solve's cache.
  values_.shrink_to_fit();
  columns_.shrink_to_fit();
  ends_.shrink_to_fit();
}

int64_t SparseRows::bytes() const {
  return values_.capacity() * sizeof(double) +
         (columns_.capacity() + ends_.capacity()) * sizeof(uint32_t);
}

void SparseRows::MarkColumns(std::vector<bool>& touched) const {
  for (const uint32_t column : columns_) touched[column] = true;
}

void SparseRows::Renumber(const std::vector<int>& places) {
  for (uint32_t& column : columns_) column = places[column];
}

void SparseRows::Multiply(ConstSpan u, Span out) const {
  for (size_t t = 0; t < ends_.size(); ++t) out[t] = (*this)[t].Dot(u);
}

void SparseRows::AddTransposed(ConstSpan scales, Span sum) const {
  for (size_t t = 0; t < ends_.size(); ++t) (*this)[t].AddTo(scales[t], sum);
}

void SparseRows::AddGram(ConstSpan scales, size_t dimension, Span sum) const {
  for (size_t t = 0; t < ends_.size(); ++t) {
    if (scales[t] == 0) continue;
    const Row row = (*this)[t];
    if (row.values == nullptr) {
      AddOuterOfRow(
          scales[t], row, [](int) { return 1.0; }, dimension, sum);
    } else {
      AddOuterOfRow(
          scales[t], row, [&](int k) { return row.values[k]; }, dimension, sum);
    }
  }
}

void SparseRows::AddSquares(ConstSpan scales, Span sum) const {
  for (size_t t = 0; t < ends_.size(); ++t) {
    (*this)[t].ForEach(
        [&](int i, double value) { sum[i] += scales[t] * value * value; });
  }
}

void MirrorLowerTriangle(size_t dimension, Span matrix) {
  for (size_t i = 0; i < dimension; ++i) {
    for (size_t j = 0; j < i; ++j) {
      matrix[j * dimension + i] = matrix[i * dimension + j];
    }
  }
}

double SumOfAbsoluteProducts(ConstSpan x, ConstSpan y) {
  OCO_DCHECK(x.size() == y.size());
  double sum = 0;
  for (size_t i = 0; i < x.size(); ++i) sum += std::abs(x[i] * y[i]);
  return sum;
}

}  // namespace oco::learning::solver
