#include "server/learning/losses/family.h"

#include <algorithm>
#include <cmath>

#include "server/learning/base/scratch.h"
#include "server/learning/kernels/large_array.h"

namespace oco::learning {

Span Materialize(Vector& part, size_t size) {
  if (part.empty()) part = LargeArray(size);
  return part;
}

void FoldSquare(const Row& x, int offset, double y,
                const Family::Charge& charge, Fold& fold) {
  const size_t size = charge.initial.size() + 1;
  const double scale = std::sqrt(charge.weight);
  const Span row = Scratch<struct FoldedRow>(size);
  std::ranges::fill(row, 0);
  x.AddTo(scale, row.subspan(offset));
  row.back() = scale * y;
  kernels::RotateInto(row, Materialize(fold.root, size * size));
}

void FoldMixedErrors(ConstSpan errors, const Family::Charge& charge,
                     Fold& fold) {
  // With e = <errors, c>, the square is
  //   2 e <errors, u> - e^2 + <errors, u - c>^2.
  const size_t size = errors.size();
  const double at_centre = kernels::Dot(errors, charge.initial);
  fold.constant -= charge.weight * at_centre * at_centre;
  kernels::AddScaled(2 * charge.weight * at_centre, errors,
                     Materialize(fold.linear, size));
  kernels::AddOuter(2 * charge.weight, errors,
                    Materialize(fold.hessian, size * size));
}

}  // namespace oco::learning
