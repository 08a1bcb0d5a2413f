#include "server/learning/losses/fold.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "server/learning/base/scratch.h"
#include "server/learning/kernels/kernels.h"
#include "server/learning/kernels/large_array.h"

namespace oco::learning {
namespace {

constexpr std::array kFoldNumbers = {&Fold::constant, &Fold::l1, &Fold::l2};
constexpr std::array kFoldArrays = {&Fold::linear, &Fold::entropy,
                                    &Fold::hessian, &Fold::root,
                                    &Fold::linear_error};

void AddArray(const Vector& values, Vector& sums) {
  kernels::AddScaled(1, values, Materialize(sums, values.size()));
}

}  // namespace

Span Materialize(Vector& part, size_t size) {
  if (part.empty()) part = LargeArray(size);
  return part;
}

void AddSquareToRoot(const Row& x, int first_column, double y, double weight,
                     int dimension, Vector& root) {
  const size_t size = dimension + 1;
  const double scale = std::sqrt(weight);
  const Span row = Scratch<struct FoldedRow>(size);
  std::ranges::fill(row, 0);
  x.AddTo(scale, row.subspan(first_column));
  row.back() = scale * y;
  kernels::RotateInto(row, Materialize(root, size * size));
}

void Fold::AddLinear(double scale, const Row& row, const Round& round) {
  const Span sums = Materialize(linear, round.dimension());
  if (round.bounded) return row.AddTo(scale, sums);
  const Span errors = Materialize(linear_error, sums.size());
  if (!row.sparse) {
    return kernels::AddScaledWithError(scale, row.span(), sums, errors);
  }
  row.ForEach([&](int i, double value) {
    kernels::AddScaledWithError(scale, {&value, 1}, sums.subspan(i, 1),
                                errors.subspan(i, 1));
  });
}

void Fold::AddSquare(const Row& x, int first_column, double y,
                     const Round& round) {
  AddSquareToRoot(x, first_column, y, round.weight, round.dimension(), root);
  if (!round.bounded && round.weight > 0) {
    rows.Add(x, first_column, round.dimension());
  }
}

void Fold::AddMixedErrors(ConstSpan errors, const Round& round) {
  // With e = <errors, c>, the square is
  //   2 e <errors, u> - e^2 + <errors, u - c>^2.
  const size_t size = errors.size();
  const double at_centre = kernels::Dot(errors, round.initial);
  constant -= round.weight * at_centre * at_centre;
  AddLinear(2 * round.weight * at_centre, Row::Dense(errors), round);
  kernels::AddOuter(2 * round.weight, errors,
                    Materialize(hessian, size * size));
}

void Fold::AddQuadraticForm(ConstSpan matrix, const Round& round) {
  // <u, H u> = <u - c, H (u - c)> + 2 <H c, u> - <H c, c>
  const size_t size = round.dimension();
  const Span sums = Materialize(hessian, size * size);
  const bool exact_rows = !round.bounded && round.weight > 0;
  for (size_t i = 0; i < size; ++i) {
    const ConstSpan row = matrix.subspan(i * size, size);
    kernels::AddScaled(round.weight, row.first(i + 1),
                       sums.subspan(i * size, i + 1));
    if (exact_rows) rows.Add(Row::Dense(row), 0, round.dimension());
    const double scale = round.weight * round.initial[i];
    if (scale == 0) continue;
    AddLinear(scale, Row::Dense(row), round);
    constant -= scale * kernels::Dot(row, round.initial) / 2;
  }
}

void Fold::AddSums(const Fold& other, int dimension, bool bounded) {
  for (const auto number : kFoldNumbers) this->*number += other.*number;
  AddArray(other.entropy, entropy);
  AddArray(other.hessian, hessian);
  AddArray(other.linear_error, linear_error);
  if (bounded || other.linear.empty()) {
    AddArray(other.linear, linear);
  } else {
    kernels::AddScaledWithError(1, other.linear, Materialize(linear, dimension),
                                Materialize(linear_error, dimension));
  }
  if (other.root.empty()) return;
  const Span row = Scratch<struct RootRow>(dimension + 1);
  for (size_t start = 0; start < other.root.size(); start += row.size()) {
    std::copy_n(&other.root[start], row.size(), row.begin());
    kernels::RotateInto(row, Materialize(root, other.root.size()));
  }
}

void Fold::ClearSums() {
  for (const auto number : kFoldNumbers) this->*number = 0;
  for (const auto array : kFoldArrays) std::ranges::fill(this->*array, 0);
}

// Only a column that no loss has used is still known to be flat.
void Fold::AssumeNothingExact(int dimension) {
  const size_t size = dimension;
  for (size_t i = 0; i < size; ++i) {
    bool used = !hessian.empty() && hessian[i * size + i] != 0;
    for (size_t k = 0; !root.empty() && k <= i; ++k) {
      used = used || root[k * (size + 1) + i] != 0;
    }
    if (used) rows.AddAxis(static_cast<int>(i), dimension);
  }
  for (double& error : Materialize(linear_error, linear.size())) {
    error = std::max(error, std::numeric_limits<double>::min());
  }
}

int64_t Fold::bytes() const {
  size_t doubles = rows.null_space.size();
  for (const auto array : kFoldArrays) doubles += (this->*array).size();
  return static_cast<int64_t>(doubles * sizeof(double));
}

}  // namespace oco::learning
