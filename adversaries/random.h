// Random numbers that depend on the seed alone.
#pragma once

#include <cstdint>
#include <random>

#include "adversaries/adversary.h"

namespace oco::adversaries {

// The C++ standard fixes the engine's output, but not that of its distributions
// nor the rounding of log and cos. So this class uses the engine alone.
class Random {
 public:
  explicit Random(uint64_t seed) : engine_(seed) {}

  // In [low, high).
  double Uniform(double low = 0, double high = 1) {
    const double unit = static_cast<double>(engine_() >> 11) * 0x1p-53;
    return low + (high - low) * unit;
  }

  Vector Uniforms(int size, double low, double high) {
    Vector values(size);
    for (double& value : values) value = Uniform(low, high);
    return values;
  }

  bool Chance(double probability) { return Uniform() < probability; }

 private:
  std::mt19937_64 engine_;
};

}  // namespace oco::adversaries
