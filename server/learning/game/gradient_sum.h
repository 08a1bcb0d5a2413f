// The sum of several subgradients, at a cost of O(their entries) when sparse.
#pragma once

#include <cstdint>

#include "server/learning/base/scratch.h"
#include "server/learning/losses/family.h"

namespace oco::learning {

class GradientSum {
 public:
  // When `sparse`, every term must be.
  GradientSum(int dimension, bool sparse);
  ~GradientSum();

  void Add(const Gradient& gradient);
  // Valid while this object lives.
  Row Total();

 private:
  // All zeros between uses, so that a sparse sum need not clear it.
  Buffer<GradientSum> memory_;
  Span sum_;
  bool sparse_;
  Buffer<GradientSum, uint32_t> touched_;
  Buffer<struct PackedSum> packed_;
};

}  // namespace oco::learning
