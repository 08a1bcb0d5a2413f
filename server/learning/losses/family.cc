#include "server/learning/losses/family.h"

#include "server/learning/kernels/large_array.h"

namespace oco::learning {

Span Materialize(Vector& part, size_t size) {
  if (part.empty()) part = LargeArray(size);
  return part;
}

void FoldSquare(const Row& x, int offset, double y,
                const Family::Charge& charge, Fold& fold) {
  // With c the centre and e = <x, c> - y, the square is
  //   e^2 + 2 e <x, u - c> + <x, u - c>^2.
  const size_t dimension = charge.initial.size();
  const double at_centre = x.Dot(charge.initial.subspan(offset));
  const double error = at_centre - y;
  fold.constant += charge.weight * error * (error - 2 * at_centre);
  x.AddTo(2 * charge.weight * error,
          Materialize(fold.linear, dimension).subspan(offset));

  const Span hessian = Materialize(fold.hessian, dimension * dimension)
                           .subspan(offset * dimension + offset);
  if (!x.sparse) {
    return kernels::AddOuter(2 * charge.weight, x.span(), dimension, hessian);
  }
  Row prefix = x;
  prefix.size = 0;
  x.ForEach([&](int i, double value) {
    ++prefix.size;
    prefix.AddTo(2 * charge.weight * value, hessian.subspan(i * dimension));
  });
}

}  // namespace oco::learning
