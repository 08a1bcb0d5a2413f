#include "server/learning/algorithms/adaptive_newton/projection.h"

#include <algorithm>
#include <cmath>

#include "server/learning/base/scratch.h"
#include "server/learning/domains/box.h"

namespace oco::learning {
namespace {

// Both methods below take a few passes as a rule. They stop after this many, or
// once a pass moves this share as far as the first, in squared distance. What
// is then left is projected as if the features were uncorrelated.
constexpr int kMostPasses = 64;
constexpr double kSettledShare = 1e-10;

}  // namespace

Projection::Projection(const Domain& domain, ConstSpan initial,
                       const Columns& columns, const Covariance& covariance,
                       int outputs)
    : domain_(domain),
      initial_(initial),
      columns_(columns),
      covariance_(covariance),
      outputs_(outputs),
      inputs_(initial.size() / outputs),
      size_(columns.size()) {}

void Projection::Apply(Gain gain, Terms terms, Span model) {
  const bool box = domain_.kind() == Domain::Kind::kBox;
  for (int k = 0; k < outputs_ && (box || terms.any()); ++k) {
    ApplyByCoordinate(gain, terms, k,
                      model.subspan(static_cast<size_t>(k) * size_, size_));
  }
  if (!box) ApplyByCuts(gain, model);
}

void Projection::WriteOutCovariance() {
  if (!level_.empty()) return;
  const size_t size = size_;
  level_ = Scratch<struct ProjectionLevel>(size);
  matrix_ = Scratch<struct ProjectionMatrix>(size * size);
  covariance_.Level(level_);
  for (int i = 0; i < size_; ++i) {
    covariance_.Column(i, level_, matrix_.subspan(i * size, size));
  }
}

double Projection::Variance(Gain gain, int slot) const {
  return gain.all * matrix_[static_cast<size_t>(slot) * size_ + slot] +
         gain.level * level_[slot] * level_[slot];
}

void Projection::AddColumn(Gain gain, int slot, double a, Span weights) const {
  kernels::AddScaled(a * gain.all,
                     matrix_.subspan(static_cast<size_t>(slot) * size_, size_),
                     weights);
  kernels::AddScaled(a * gain.level * level_[slot], level_, weights);
}

// Bounds and terms act on each coordinate alone, so this is coordinate ascent
// on the dual problem (Hildreth, 1957). Each coordinate in turn takes back the
// force that it applied, solves its own problem, and drags the others along.
void Projection::ApplyByCoordinate(Gain gain, Terms terms, int output,
                                   Span weights) {
  const Box* box =
      domain_.kind() == Domain::Kind::kBox ? &domain_.as<Box>() : nullptr;
  const auto clamp = [&](int slot, double weight) {
    return box == nullptr
               ? weight
               : box->Clamp(static_cast<int>(Coordinate(output, slot)), weight);
  };
  const Span forces = Scratch<struct DualForces>(size_);
  std::ranges::fill(forces, 0);
  double first_moved = 0;
  for (int pass = 0; pass < kMostPasses; ++pass) {
    double moved = 0;
    for (int i = 0; i < size_; ++i) {
      const double weight = weights[i];
      if (!terms.any() && forces[i] == 0 && clamp(i, weight) == weight)
        continue;
      WriteOutCovariance();
      const double variance = Variance(gain, i);
      if (!(variance > 0)) continue;
      const double released = weight - variance * forces[i];
      const double size =
          std::max(std::abs(released) - variance * terms.l1, 0.0);
      const double next =
          clamp(i, std::copysign(size, released) / (1 + variance * terms.l2));
      AddColumn(gain, i, (next - weight) / variance, weights);
      weights[i] = next;
      forces[i] = (next - released) / variance;
      moved += (next - weight) * (next - weight) / variance;
    }
    if (pass == 0) first_moved = moved;
    if (!(moved > kSettledShare * first_moved)) break;
  }
  for (int i = 0; i < size_; ++i) {
    // A force below the L1 term's can hold a weight only at 0.
    const bool held = std::abs(forces[i]) < (1 - 1e-6) * terms.l1 &&
                      std::abs(weights[i]) < Variance(gain, i) * terms.l1 / 1e3;
    weights[i] = clamp(i, held ? 0 : weights[i]);
  }
}

// A projection in a diagonal norm gives a half-space that holds the domain.
// Projecting on that in the matrix's norm brings the model nearer to every
// point of the domain, which is all that a Newton step needs.
void Projection::ApplyByCuts(Gain gain, Span model) {
  const Span nearest = Scratch<struct NearestPoint>(initial_.size());
  const Span metric = Scratch<struct CutMetric>(initial_.size());
  const Span normal = Scratch<struct CutNormal>(model.size());
  const Span move = Scratch<struct CutMove>(model.size());
  const auto each = [&](const auto& visit) {
    for (int k = 0, j = 0; k < outputs_; ++k) {
      for (int i = 0; i < size_; ++i) visit(j++, Coordinate(k, i));
    }
  };
  // The weights of large features give way last.
  double largest = 1 / kLargestGradient;
  for (int i = 0; i < size_; ++i) {
    largest = std::max(largest, columns_.MeanSquare(i));
  }
  std::ranges::fill(metric, 1);
  each([&](int j, size_t i) {
    metric[i] =
        std::max(columns_.MeanSquare(j % size_) / largest, 1 / kLargestInput);
  });

  double first_excess = 0;
  for (int pass = 0;; ++pass) {
    std::ranges::copy(initial_, nearest.begin());
    each([&](int j, size_t i) { nearest[i] = model[j]; });
    domain_.ProjectInMetric(metric, nearest);
    double excess = 0;
    each([&](int j, size_t i) {
      normal[j] = metric[i] * (model[j] - nearest[i]);
      excess += normal[j] * (model[j] - nearest[i]);
    });
    if (pass == 0) first_excess = excess;
    if (pass == kMostPasses || !(excess > kSettledShare * first_excess)) break;

    WriteOutCovariance();
    std::ranges::fill(move, 0);
    each([&](int j, size_t /*i*/) {
      const int slot = j % size_;
      AddColumn(gain, slot, normal[j], move.subspan(j - slot, size_));
    });
    const double variance = kernels::Dot(normal, move);
    if (!(variance > 0)) break;
    kernels::AddScaled(-excess / variance, move, model);
  }
  each([&](int j, size_t i) { model[j] = nearest[i]; });
}

}  // namespace oco::learning
