#include "server/learning/domains/simplices.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "server/learning/domains/simplex_projection.h"
#include "server/learning/kernels/kernels.h"

namespace oco::learning {

Simplices::Simplices(const std::vector<int>& sizes, double floor)
    : Domain(Kind::kSimplices, std::accumulate(sizes.begin(), sizes.end(), 0)),
      floor_(floor) {
  int start = 0;
  double squared_diameter = 0;
  for (const int size : sizes) {
    const double mass = std::max(1 - size * floor, 0.0);
    blocks_.push_back({start, size, mass});
    if (size > 1) squared_diameter += 2 * mass * mass;
    start += size;
  }
  set_diameter(std::sqrt(squared_diameter));
}

void Simplices::Project(Span w) const {
  for (const Block& block : blocks_) {
    ProjectOntoSimplex(block.mass, floor_, block.Of(w));
  }
}

void Simplices::ProjectInMetric(ConstSpan metric, Span w) const {
  for (const Block& block : blocks_) {
    ProjectOntoSimplex(block.mass, floor_, block.Of(metric), block.Of(w));
  }
}

double Simplices::MinLinear(ConstSpan slope) const {
  double total = floor_ > 0 ? floor_ * kernels::Sum(slope) : 0;
  for (const Block& block : blocks_) {
    total += block.mass * kernels::MinMax(block.Of(slope)).min;
  }
  return total;
}

void Simplices::ArgMinLinear(ConstSpan slope, Span u) const {
  for (const Block& block : blocks_) {
    const ConstSpan part = block.Of(slope);
    const auto [least, most] = std::minmax_element(part.begin(), part.end());
    if (*least == *most) continue;
    const Span weights = block.Of(u);
    std::fill(weights.begin(), weights.end(), floor_);
    weights[least - part.begin()] += block.mass;
  }
}

bool IsOneSimplex(const Domain& domain) {
  return domain.kind() == Domain::Kind::kSimplices &&
         domain.as<Simplices>().blocks().size() == 1;
}

bool IsPlainSimplex(const Domain& domain) {
  return IsOneSimplex(domain) && domain.as<Simplices>().floor() == 0;
}

}  // namespace oco::learning
