#include "server/learning/game/gradient_sum.h"

#include <algorithm>

#include "common/debug_check.h"

namespace oco::learning {

GradientSum::GradientSum(int dimension, bool sparse)
    : sum_(memory_.First(dimension)), sparse_(sparse) {}

GradientSum::~GradientSum() {
  if (!sparse_) std::ranges::fill(sum_, 0);
  for (const uint32_t i : touched_.vector()) sum_[i] = 0;
  touched_.vector().clear();
}

void GradientSum::Add(const Gradient& gradient) {
  if (!sparse_) return gradient.direction.AddTo(gradient.scale, sum_);
  OCO_DCHECK(gradient.direction.sparse);
  std::vector<uint32_t>& touched = touched_.vector();
  gradient.direction.ForEach([&](int i, double value) {
    if (sum_[i] == 0) touched.push_back(i);
    sum_[i] += gradient.scale * value;
  });
}

Row GradientSum::Total() {
  if (!sparse_) return Row::Dense(sum_);
  std::vector<uint32_t>& touched = touched_.vector();
  std::sort(touched.begin(), touched.end());
  touched.erase(std::unique(touched.begin(), touched.end()), touched.end());
  const Span packed = packed_.First(touched.size());
  for (size_t k = 0; k < packed.size(); ++k) packed[k] = sum_[touched[k]];
  return {.values = packed.data(),
          .columns = touched.data(),
          .size = static_cast<int>(touched.size()),
          .sparse = true};
}

}  // namespace oco::learning
