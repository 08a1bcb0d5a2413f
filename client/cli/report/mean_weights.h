// The weights that a learner played, averaged over stretches of rounds.
#pragma once

#include <cstdint>
#include <vector>

#include "oco/v1/requests.pb.h"

namespace oco::report {

// A server's history keeps the decision of every n-th round, which hides a
// learner that alternates: every sample may find it in the same place. Whoever
// plays the rounds can average them instead.
class MeanWeights {
 public:
  struct Stretch {
    double round = 0;  // its middle
    std::vector<double> weights;
  };

  // Whether a new learner's history would skip rounds, and fetching each
  // round's weights costs no more than a second or so.
  static bool IsWorthwhile(int64_t rounds, int64_t dimension);

  MeanWeights(int64_t rounds, int dimension);

  // Takes the reply's `played_weights`.
  void Add(const v1::RevealResponse& reply);

  // Empty unless the replies held exactly the learner's rounds from the first.
  std::vector<Stretch> stretches() const;

 private:
  int64_t rounds_;
  int dimension_;
  int64_t stride_ = 2;
  int64_t added_ = 0;
  std::vector<std::vector<double>> sums_;
};

}  // namespace oco::report
