// The little linear algebra that the adversaries share.
#pragma once

#include <algorithm>
#include <numeric>
#include <span>

#include "adversaries/adversary.h"

namespace oco::adversaries {

inline double Dot(std::span<const double> a, std::span<const double> b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

// y += scale * x
inline void AddScaled(double scale, std::span<const double> x, Vector& y) {
  for (size_t i = 0; i < x.size(); ++i) y[i] += scale * x[i];
}

// Ties go to the lowest index.
inline int ArgMax(const Vector& values) {
  return std::max_element(values.begin(), values.end()) - values.begin();
}

inline void AppendRow(const Vector& row, v1::Rows& rows) {
  rows.set_width(row.size());
  rows.mutable_values()->Add(row.begin(), row.end());
}

}  // namespace oco::adversaries
