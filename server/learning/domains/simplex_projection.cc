#include "server/learning/domains/simplex_projection.h"

#include <algorithm>
#include <functional>

#include "server/learning/base/scratch.h"
#include "server/learning/kernels/kernels.h"

namespace oco::learning {
namespace {

// The threshold at which sum max(value - threshold, 0) = mass. `open` holds the
// values that may be above it, and is reordered.
//
// Michelot's step assumes that all of them are, which underestimates the
// threshold, and drops those below the estimate. When that drops few, a median
// settles half of the rest, so the work is linear whatever the values.
double FindThreshold(double mass, Span open, double open_sum) {
  kernels::Kept above = {0, 0};
  while (true) {
    const double threshold =
        (above.sum + open_sum - mass) / (above.count + open.size());
    const size_t before = open.size();
    const kernels::Kept kept = kernels::KeepAbove(open, 0, threshold, open);
    if (kept.count == before || above.count + kept.count == 0) return threshold;
    open = open.first(kept.count);
    open_sum = kept.sum;
    if (4 * kept.count <= 3 * before) continue;

    const size_t middle = open.size() / 2;
    std::nth_element(open.begin(), open.begin() + middle, open.end(),
                     std::greater<>());
    const kernels::Kept with_top = {
        above.count + middle + 1,
        above.sum + kernels::Sum(open.first(middle + 1))};
    if (with_top.sum - with_top.count * open[middle] < mass) {
      above = with_top;
      open = open.subspan(middle + 1);
    } else {
      open = open.first(middle);
    }
    open_sum = kernels::Sum(open);
  }
}

}  // namespace

void ProjectOntoSimplex(double mass, double floor, Span w) {
  if (mass <= 0 || w.size() == 1) {
    std::fill(w.begin(), w.end(), floor + std::max(mass, 0.0));
    return;
  }
  // Measured from the largest value, `mass` is never lost to rounding.
  const double top = kernels::MinMax(w).max;
  const Span open = Scratch<struct SimplexCandidates>(w.size());
  const kernels::Kept kept = kernels::KeepAbove(w, top, -mass, open);
  const double threshold =
      FindThreshold(mass, open.first(kept.count), kept.sum);
  kernels::CutBelow(top, threshold, floor, w);
}

void ProjectOntoSimplex(double mass, double floor, ConstSpan metric, Span w) {
  // The answer is floor + max(pull[i] - threshold, 0) / metric[i].
  const Span pull = Scratch<struct SimplexPull>(w.size());
  for (size_t i = 0; i < w.size(); ++i) pull[i] = metric[i] * (w[i] - floor);
  const double top = kernels::MinMax(pull).max;
  for (double& value : pull) value -= top;

  // Newton's method, from the left, on a convex piecewise linear function.
  double threshold = -kInfinity;
  while (true) {
    double sum = 0;
    double slope = 0;
    for (size_t i = 0; i < w.size(); ++i) {
      if (pull[i] <= threshold) continue;
      sum += pull[i] / metric[i];
      slope += 1 / metric[i];
    }
    const double next = (sum - mass) / slope;
    if (!(next > threshold)) break;
    threshold = next;
  }
  for (size_t i = 0; i < w.size(); ++i) {
    w[i] = floor + std::max(pull[i] - threshold, 0.0) / metric[i];
  }
  // A badly scaled metric magnifies rounding; this takes it out again.
  ProjectOntoSimplex(mass, floor, w);
}

}  // namespace oco::learning
