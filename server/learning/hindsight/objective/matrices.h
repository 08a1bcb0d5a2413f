// Runs of rows, laid out for the products that a pass needs.
#pragma once

#include <cstdint>
#include <vector>

#include "server/learning/base/vector.h"
#include "server/learning/losses/rows.h"

namespace oco::learning::solver {

// Both classes hold a matrix X, and share these operations:
//   Multiply       out = X u
//   AddTransposed  sum += X' scales
//   AddGram        the lower triangle of `sum` += X' diag(scales) X
//   AddSquares     sum += the diagonal of that
//   Append         adds a row, whose entry i goes to column first_column + i
//   ForEachRow     calls visit(t, row t)

// Stored by columns, so that even short rows make long vector loops.
class DenseRows {
 public:
  // Wider rows go to SparseRows, which takes no memory before they come.
  static constexpr int kWidest = 2048;

  explicit DenseRows(int width) : width_(width) {}

  void Append(const Row& row, int first_column);
  int widest_row() const { return static_cast<int>(width_); }
  template <typename Visit>
  void ForEachRow(const Visit& visit) const {
    Vector row(width_);
    for (size_t t = 0; t < size_; ++t) {
      for (size_t i = 0; i < width_; ++i) row[i] = column(i)[t];
      visit(t, Row::Dense(row));
    }
  }
  bool full() const { return size_ == kCapacity; }
  int64_t bytes() const { return values_.capacity() * sizeof(double); }

  void MarkColumns(std::vector<bool>& touched) const;
  // Every column is touched, so each keeps its place.
  void Renumber(const std::vector<int>& /*places*/) {}

  void Multiply(ConstSpan u, Span out) const;
  void AddTransposed(ConstSpan scales, Span sum) const;
  void AddGram(ConstSpan scales, size_t dimension, Span sum) const;
  void AddSquares(ConstSpan scales, Span sum) const;

 private:
  // No power of two, so that a row's entries fall in different cache sets.
  static constexpr size_t kCapacity = 288;

  ConstSpan column(size_t i) const { return {&values_[i * kCapacity], size_}; }
  // Calls visit(i, diag(scales) column i).
  template <typename Visit>
  void ForEachScaledColumn(ConstSpan scales, const Visit& visit) const;

  size_t width_;
  size_t size_ = 0;
  Vector values_;
};

// Stored row after row, without the zeros. One-hot features need no values.
class SparseRows {
 public:
  void Append(const Row& row, int first_column);
  int widest_row() const { return widest_row_; }
  template <typename Visit>
  void ForEachRow(const Visit& visit) const {
    for (size_t t = 0; t < ends_.size(); ++t) visit(t, (*this)[t]);
  }
  // A full block stays in the second-level cache between its products.
  bool full() const { return columns_.size() + ends_.size() >= 8192; }
  int64_t bytes() const;
  Row operator[](size_t t) const {
    const uint32_t start = t == 0 ? 0 : ends_[t - 1];
    return {.values = values_.empty() ? nullptr : values_.data() + start,
            .columns = columns_.data() + start,
            .size = static_cast<int>(ends_[t] - start),
            .sparse = true};
  }

  void MarkColumns(std::vector<bool>& touched) const;
  // Column i becomes places[i], which must rise with i.
  void Renumber(const std::vector<int>& places);

  void Multiply(ConstSpan u, Span out) const;
  void AddTransposed(ConstSpan scales, Span sum) const;
  void AddGram(ConstSpan scales, size_t dimension, Span sum) const;
  void AddSquares(ConstSpan scales, Span sum) const;

 private:
  Vector values_;  // empty while every value is 1
  std::vector<uint32_t> columns_;
  std::vector<uint32_t> ends_;
  int widest_row_ = 0;
};

// Copies the lower triangle of a square matrix over its upper one.
void MirrorLowerTriangle(size_t dimension, Span matrix);

// sum_i |x[i] y[i]|: the rounding of <x, y> is in proportion to it.
double SumOfAbsoluteProducts(ConstSpan x, ConstSpan y);

}  // namespace oco::learning::solver
