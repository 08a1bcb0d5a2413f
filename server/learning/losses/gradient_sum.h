// The sum of several subgradients, at a cost of O(their entries) when sparse.
#pragma once

#include <cstdint>
#include <vector>

#include "server/learning/losses/family.h"

namespace oco::learning {

class GradientSum {
 public:
  // The thread's one sum, emptied. When `sparse`, every term must be.
  static GradientSum& Begin(int dimension, bool sparse);

  void Add(const Gradient& gradient);

  // Valid until the thread's next Begin.
  Row Total();

 private:
  Vector sum_;  // zero outside `touched_`, and outside the dense part
  size_t dense_size_ = 0;
  std::vector<uint32_t> touched_;
  Vector packed_;
};

}  // namespace oco::learning
