// Views of the rows in a request. They own nothing.
#pragma once

#include <cstdint>

#include "common/debug_check.h"
#include "oco/v1/losses.pb.h"
#include "server/learning/base/vector.h"
#include "server/learning/kernels/kernels.h"

namespace oco::learning {

// One dense or sparse row.
struct Row {
  const double* values = nullptr;     // null: all ones
  const uint32_t* columns = nullptr;  // rising; null: 0, 1, 2, ...
  int size = 0;
  bool sparse = false;

  static Row Dense(ConstSpan values) {
    return {.values = values.data(), .size = static_cast<int>(values.size())};
  }
  // The values of a dense row.
  ConstSpan span() const { return {values, static_cast<size_t>(size)}; }

  // Calls visit(column, value) for each entry.
  template <typename Visit>
  void ForEach(const Visit& visit) const {
    if (!sparse) {
      for (int i = 0; i < size; ++i) visit(i, values[i]);
    } else if (values == nullptr) {
      for (int k = 0; k < size; ++k) visit(static_cast<int>(columns[k]), 1.0);
    } else {
      for (int k = 0; k < size; ++k) {
        visit(static_cast<int>(columns[k]), values[k]);
      }
    }
  }

  // An empty `w` is the origin.
  double Dot(ConstSpan w) const {
    if (w.empty()) return 0;
    OCO_DCHECK(sparse ? size == 0 || columns[size - 1] < w.size()
                      : size <= w.size());
    if (!sparse) return kernels::Dot(span(), w);
    double total = 0;
    ForEach([&](int i, double value) { total += value * w[i]; });
    return total;
  }

  double SquaredNorm() const {
    return values == nullptr ? size : kernels::SquaredNorm(span());
  }

  // sum += scale * this
  void AddTo(double scale, Span sum) const {
    if (!sparse) return kernels::AddScaled(scale, span(), sum);
    ForEach([&](int i, double value) { sum[i] += scale * value; });
  }

  // out = scale * this, with the zeros written out.
  void CopyTo(double scale, Span out) const;
};

// Rows that have passed CheckRows.
class RowsView {
 public:
  explicit RowsView(const v1::Rows& rows);

  int size() const { return size_; }
  bool empty() const { return size_ == 0; }
  bool sparse() const { return ends_ != nullptr; }
  // Dense: the values per row.
  int width() const { return width_; }
  // The entries of all rows together.
  int64_t entries() const {
    return sparse() ? ends_[size_ - 1] : int64_t{size_} * width_;
  }
  // Sparse: the columns of all rows together.
  std::span<const uint32_t> columns() const {
    return {columns_, sparse() ? ends_[size_ - 1] : 0};
  }

  Row operator[](int t) const {
    OCO_DCHECK(t >= 0 && t < size_);
    if (!sparse()) {
      return {.values = values_ + int64_t{t} * width_, .size = width_};
    }
    const uint32_t start = t == 0 ? 0 : ends_[t - 1];
    return {.values = values_ == nullptr ? nullptr : values_ + start,
            .columns = columns_ + start,
            .size = static_cast<int>(ends_[t] - start),
            .sparse = true};
  }

 private:
  const double* values_;
  const uint32_t* columns_;
  const uint32_t* ends_;
  int width_;
  int size_;
};

}  // namespace oco::learning
