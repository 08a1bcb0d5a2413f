#include "server/learning/losses/gradient_sum.h"

#include <algorithm>

namespace oco::learning {

GradientSum& GradientSum::Begin(int dimension, bool sparse) {
  thread_local GradientSum sum;
  std::fill_n(sum.sum_.begin(), sum.dense_size_, 0);
  for (const uint32_t i : sum.touched_) sum.sum_[i] = 0;
  sum.touched_.clear();
  if (sum.sum_.size() < dimension) sum.sum_.resize(dimension);
  sum.dense_size_ = sparse ? 0 : dimension;
  return sum;
}

void GradientSum::Add(const Gradient& gradient) {
  if (dense_size_ > 0) return gradient.direction.AddTo(gradient.scale, sum_);
  gradient.direction.ForEach([&](int i, double value) {
    if (sum_[i] == 0) touched_.push_back(i);
    sum_[i] += gradient.scale * value;
  });
}

Row GradientSum::Total() {
  if (dense_size_ > 0) return Row::Dense(ConstSpan(sum_).first(dense_size_));
  std::sort(touched_.begin(), touched_.end());
  touched_.erase(std::unique(touched_.begin(), touched_.end()), touched_.end());
  packed_.clear();
  for (const uint32_t i : touched_) packed_.push_back(sum_[i]);
  return {.values = packed_.data(),
          .columns = touched_.data(),
          .size = static_cast<int>(touched_.size()),
          .sparse = true};
}

}  // namespace oco::learning
