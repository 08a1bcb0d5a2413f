// When the learner hears each outcome.
#pragma once

#include <cstdint>

namespace oco::replay {

struct Timing {
  // The rows that are played with one decision, and revealed together.
  int64_t block = 1;
  // The rows that are decided after a block and before its outcomes are known.
  int64_t delay = 0;

  // Each outcome is learnt before the next row is decided.
  bool immediate() const { return block == 1 && delay == 0; }
};

}  // namespace oco::replay
