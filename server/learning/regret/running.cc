#include "server/learning/regret/running.h"

#include <algorithm>
#include <cmath>

#include "server/learning/base/scratch.h"
#include "server/learning/domains/affine.h"
#include "server/learning/domains/ball.h"
#include "server/learning/domains/box.h"

namespace oco::learning {
namespace {

double Parabola(ConstSpan slope, double curvature, ConstSpan move) {
  return kernels::Dot(slope, move) + curvature / 2 * kernels::SquaredNorm(move);
}

}  // namespace

RunningBound::RunningBound(const Domain& domain, const State::Scope& state)
    : domain_(domain) {
  state.Track("offset", offset_);
  state.Track("curvature", curvature_);
  state.Track("flat", flat_);
  state.Track("gradient_norms", gradient_norms_);
  state.Track("minimum", minimum_);
  state.Track("minimum_stale", minimum_stale_);
  state.TrackLazyCoordinates("slope", slope_, domain.dimension());
  state.TrackLazyCoordinates("anchor", anchor_, domain.dimension());
  if (domain.bounded()) Materialize(slope_, domain.dimension());
}

void RunningBound::Add(const Tangent& tangent) {
  if (!domain_.bounded()) return AddCurved(tangent);
  offset_ += tangent.played_cost;
  const Row& direction = tangent.gradient.direction;
  const double scale = tangent.gradient.scale;
  if (direction.sparse && domain_.kind() == Domain::Kind::kBox) {
    return AddOnBox(tangent.gradient);
  }
  const Ball* ball = AsCentredBall(domain_);
  minimum_stale_ = ball == nullptr || direction.sparse;
  if (minimum_stale_) return direction.AddTo(scale, slope_);
  minimum_ = -ball->radius() * std::sqrt(kernels::CombineAndSquare(
                                   scale, direction.span(), 1, slope_));
}

void RunningBound::AddOnBox(const Gradient& gradient) {
  const auto& box = domain_.as<Box>();
  if (minimum_stale_) minimum_ = box.MinLinear(slope_);
  minimum_stale_ = false;
  gradient.direction.ForEach([&](int i, double value) {
    const double before = box.MinProduct(i, slope_[i]);
    slope_[i] += gradient.scale * value;
    minimum_ += box.MinProduct(i, slope_[i]) - before;
  });
}

void RunningBound::AddCurved(const Tangent& tangent) {
  const Row& direction = tangent.gradient.direction;
  const double scale = tangent.gradient.scale;
  if (flat_) return;
  if (tangent.curvature == 0) {
    flat_ = scale != 0;
    return;
  }
  const Span slope = Materialize(slope_, domain_.dimension());
  const Span anchor = Materialize(anchor_, slope.size());
  const Span move = Scratch<struct AnchorMove>(slope.size());
  kernels::Combine(1, tangent.played, -1, anchor, 0, move);
  offset_ -= Parabola(slope, curvature_, move);
  kernels::AddScaled(curvature_, move, slope);
  std::ranges::copy(tangent.played, anchor.begin());
  direction.AddTo(scale, slope);
  curvature_ += tangent.curvature;
  gradient_norms_ += std::sqrt(tangent.gradient.SquaredNorm());
}

std::optional<double> RunningBound::Upper() const {
  if (domain_.bounded()) {
    return offset_ - (minimum_stale_ ? domain_.MinLinear(slope_) : minimum_);
  }
  if (flat_ || curvature_ <= 0 || slope_.empty() || anchor_.empty())
    return std::nullopt;
  // A slight curvature magnifies the rounding of the slope. An error e in the
  // slope adds at most e / sqrt(2 curvature) to the root of the decrease.
  double rounding = 0x1p-50;  // a few for each gradient
  if (domain_.kind() == Domain::Kind::kAffine) {
    rounding += static_cast<const Affine&>(domain_).rounding();
  }
  const double error =
      rounding *
      std::max(gradient_norms_, std::sqrt(kernels::SquaredNorm(slope_)));
  const double decrease = -MinCurved(domain_, anchor_, slope_, curvature_);
  const double root =
      std::sqrt(std::max(decrease, 0.0)) + error / std::sqrt(2 * curvature_);
  const double upper = offset_ + root * root;
  if (!std::isfinite(upper)) return std::nullopt;
  return upper;
}

double MinCurved(const Domain& domain, ConstSpan anchor, ConstSpan slope,
                 double curvature) {
  const Span move = Scratch<struct CurvedMinimum>(slope.size());
  if (domain.kind() == Domain::Kind::kAffine) {
    // Projecting a distant point would leave rounding across the subspace,
    // where the slope may be steep.
    std::ranges::copy(slope, move.begin());
    static_cast<const Affine&>(domain).DropNormals(move);
    return -kernels::SquaredNorm(move) / (2 * curvature);
  }
  kernels::Combine(1, anchor, -1 / curvature, slope, 0, move);
  domain.Project(move);
  kernels::AddScaled(-1, anchor, move);
  return Parabola(slope, curvature, move);
}

}  // namespace oco::learning
