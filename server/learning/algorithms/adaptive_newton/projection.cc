#include "server/learning/algorithms/adaptive_newton/projection.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

#include "server/learning/base/scratch.h"
#include "server/learning/domains/ball.h"
#include "server/learning/domains/box.h"

namespace oco::learning {
namespace {

// The methods below take a few passes as a rule. They stop after this many, or
// once a pass moves this share as far as the first, in squared distance. What
// is then left is projected as if the features were uncorrelated.
constexpr int kMostPasses = 64;
constexpr double kSettledShare = 1e-10;
// More cuts hardly lower the loss. They zigzag, and so magnify the difference
// between two CPUs' rounding until a journal does not replay.
constexpr int kCuts = 2;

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
  if (model.empty()) return;  // no row has had a feature yet
  const bool box = domain_.kind() == Domain::Kind::kBox;
  for (int k = 0; k < outputs_ && (box || terms.any()); ++k) {
    ApplyByCoordinate(gain, terms, k,
                      model.subspan(static_cast<size_t>(k) * size_, size_));
  }
  if (box) return;
  // A model that ignores the features can move along one line only, which may
  // miss the ball.
  const bool has_slopes = gain.all > 0;
  const bool round = domain_.kind() == Domain::Kind::kBall;
  if (has_slopes && round) ApplyOnBall(gain, model);
  ApplyByCuts(gain, has_slopes && !round ? kCuts : 0, model);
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
      const double next = clamp(i, terms.Prox(variance, released));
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

// With the centre at 0 and the covariance S, the projection is
// (I + lambda S)^-1 model, for the lambda that puts it on the sphere. Newton's
// method on one over its norm rises to that lambda (More and Sorensen, 1983).
void Projection::ApplyOnBall(Gain gain, Span model) {
  using Matrix = Eigen::Map<Eigen::MatrixXd>;
  const Ball& ball = domain_.as<Ball>();
  const Span memory = Scratch<struct BallProjection>(4 * model.size());
  Matrix centre(memory.data(), size_, outputs_);
  Matrix outside(&memory[model.size()], size_, outputs_);
  Matrix u(&memory[2 * model.size()], size_, outputs_);
  Matrix change(&memory[3 * model.size()], size_, outputs_);
  for (int k = 0; k < outputs_; ++k) {
    for (int i = 0; i < size_; ++i) {
      centre(i, k) =
          ball.center().empty() ? 0 : ball.center()[Coordinate(k, i)];
    }
  }
  Matrix weights(model.data(), size_, outputs_);
  u = outside = weights - centre;
  if (!(u.norm() > ball.radius())) return;

  WriteOutCovariance();
  const Span squares = Scratch<struct BallMatrices>(2 * matrix_.size());
  Matrix covariance(squares.data(), size_, size_);
  Matrix factor(&squares[matrix_.size()], size_, size_);
  const Matrix level(level_.data(), size_, 1);
  covariance = gain.all * Matrix(matrix_.data(), size_, size_) +
               gain.level * level.lazyProduct(level.transpose());
  change = covariance.lazyProduct(u);  // minus the derivative of u in lambda
  double lambda = 0;
  for (int pass = 0; pass < kMostPasses; ++pass) {
    const double norm = u.norm();
    lambda +=
        (norm / ball.radius() - 1) * norm * norm / u.cwiseProduct(change).sum();
    // Where the covariance is singular, the sphere may be out of reach.
    if (!(lambda > 0 && lambda * covariance.diagonal().minCoeff() < 1e12 &&
          lambda * covariance.diagonal().maxCoeff() < kLargestGradient)) {
      break;
    }
    factor = lambda * covariance;
    factor.diagonal().array() += 1;
    Eigen::Ref<Eigen::MatrixXd> in_place(factor);
    const Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>> cholesky(in_place);
    if (cholesky.info() != Eigen::Success) break;
    u = outside;
    cholesky.solveInPlace(u);
    if (u.norm() < (1 + kSettledShare) * ball.radius() ||
        u.norm() > (1 - kSettledShare) * norm)
      break;
    change = covariance.lazyProduct(u);
    cholesky.solveInPlace(change);
  }
  weights = centre + u;
}

// A projection in a diagonal norm gives a half-space that holds the domain.
// Projecting on that in the matrix's norm brings the model nearer to every
// point of the domain, which is all that a Newton step needs.
void Projection::ApplyByCuts(Gain gain, int passes, Span model) {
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
    if (pass == passes || !(excess > kSettledShare * first_excess)) break;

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
