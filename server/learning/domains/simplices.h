// One simplex or a product of several, with a floor under every weight.
#pragma once

#include <vector>

#include "server/learning/domains/domain.h"

namespace oco::learning {

class Simplices final : public Domain {
 public:
  static constexpr Kind kKind = Kind::kSimplices;

  struct Block {
    int start;
    int size;
    double mass;  // 1 - size * floor: what is left to share above the floor

    template <typename T>
    std::span<T> Of(std::span<T> whole) const {
      return whole.subspan(start, size);
    }
  };

  explicit Simplices(const std::vector<int>& sizes, double floor = 0);

  const std::vector<Block>& blocks() const { return blocks_; }
  double floor() const { return floor_; }

  void Project(Span w) const override;
  void ProjectInMetric(ConstSpan metric, Span w) const override;
  double MinLinear(ConstSpan slope) const override;
  void ArgMinLinear(ConstSpan slope, Span u) const override;
  bool Nonnegative() const override { return true; }

 private:
  std::vector<Block> blocks_;
  double floor_;
};

// Whether `domain` is one simplex, with or without a floor.
bool IsOneSimplex(const Domain& domain);
// Whether `domain` is one simplex with no floor, whose vertices are experts.
bool IsPlainSimplex(const Domain& domain);

}  // namespace oco::learning
