// The softmax of a row of scores, and its log loss.
#pragma once

#include <algorithm>
#include <cmath>

#include "server/learning/base/vector.h"

namespace oco::learning {

// ln sum_k exp(scores[k]) is largest + ln(1 + rest).
struct SoftmaxSum {
  double largest;
  double rest;
};

// Turns scores into probabilities. Keeping the largest score's 1 out of the sum
// preserves the digits of a loss that is nearly 0.
inline SoftmaxSum Softmax(Span scores) {
  double& top = *std::ranges::max_element(scores);
  SoftmaxSum sum = {.largest = top, .rest = 0};
  for (double& score : scores) {
    if (&score == &top) continue;
    score = std::exp(score - sum.largest);
    sum.rest += score;
  }
  top = 1;
  const double share = 1 / (1 + sum.rest);
  for (double& score : scores) score *= share;
  return sum;
}

// Returns ln sum_k exp(scores[k]) - scores[label], and replaces each score by
// that loss's derivative in it: its probability, less 1 for the label.
inline double SoftmaxLossAndSlopes(int label, Span scores) {
  const double own = scores[label];
  const auto [largest, rest] = Softmax(scores);
  scores[label] = own == largest ? -rest / (1 + rest) : scores[label] - 1;
  return (largest - own) + std::log1p(rest);
}

}  // namespace oco::learning
