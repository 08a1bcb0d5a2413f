#include "server/learning/hindsight/solver/objective.h"

#include <algorithm>
#include <cmath>

#include "server/learning/domains/simplices.h"
#include "server/learning/hindsight/solver/smoothing.h"
#include "server/learning/kernels/kernels.h"
#include "server/learning/qp/reduced_system.h"

namespace oco::learning::solver {
namespace {

void MirrorLowerTriangle(size_t dimension, Span matrix) {
  for (size_t i = 0; i < dimension; ++i) {
    for (size_t j = 0; j < i; ++j) {
      matrix[j * dimension + i] = matrix[i * dimension + j];
    }
  }
}

// Each addition errs by at most half an epsilon of the sum so far, which is on
// average half of the whole.
double RoundingOfSums(const HindsightView& view) {
  int64_t additions = view.report.regret().rounds();
  if (view.domain->dimension() <= kLargestFoldedDimension) {
    additions =
        std::min<int64_t>(additions, kFoldBlock) + additions / kFoldBlock;
  }
  return kEpsilon * (static_cast<double>(additions) / 4 + 4);
}

bool WantsMatrix(const Model& model) {
  return model.wanted == Second::kHessian || model.wanted == Second::kCurvature;
}

}  // namespace

Objective::Objective(const HindsightView& view, const Columns& columns,
                     const RetainedLosses& retained)
    : dimension_(columns.size()),
      retained_(retained),
      fold_{.constant = view.fold.constant,
            .l1 = view.fold.l1,
            .l2 = view.fold.l2,
            .linear = columns.Restrict(view.fold.linear),
            .entropy = columns.Restrict(view.fold.entropy),
            .hessian = view.fold.hessian,
            .root = view.fold.root},
      rounding_(RoundingOfSums(view)) {
  if (kernels::L1Norm(fold_.linear) == 0) fold_.linear.clear();
  if (!fold_.hessian.empty()) {
    MirrorLowerTriangle(dimension_, fold_.hessian);
    center_ = view.initial;
    for (size_t i = 0; i < dimension_; ++i) {
      scales_.push_back(std::sqrt(std::abs(fold_.hessian[i * dimension_ + i])));
    }
  }
  if (!fold_.root.empty()) {
    const size_t width = dimension_ + 1;
    squares_hessian_.resize(static_cast<size_t>(dimension_) * dimension_);
    lengths_.resize(width);
    for (size_t k = 0; k < width; ++k) {
      const ConstSpan row = ConstSpan(fold_.root).subspan(k * width, width);
      kernels::AddOuter(2, row.first(dimension_), squares_hessian_);
      kernels::AddSquaredGaps(1, row, 0, lengths_);
    }
    for (double& length : lengths_) length = std::sqrt(length);
  }
  if (view.domain->kind() == Domain::Kind::kSimplices) {
    const auto& simplices = static_cast<const Simplices&>(*view.domain);
    fold_.constant += fold_.l1 * simplices.blocks().size();
    fold_.l1 = 0;
  }
}

int64_t Objective::kinks() const {
  return retained_.census().kinked + (fold_.l1 > 0 ? dimension_ : 0) +
         fold_.entropy.size();
}

bool Objective::curved() const {
  return !fold_.hessian.empty() || !fold_.root.empty() ||
         retained_.census().squared > 0;
}

bool Objective::quadratic() const {
  return kinks() == 0 && retained_.census().squared == retained_.census().total;
}

double Objective::floor() const {
  const bool nonnegative = retained_.census().nonnegative &&
                           fold_.linear.empty() && fold_.entropy.empty();
  return nonnegative ? fold_.constant : -kInfinity;
}

absl::Status Objective::Evaluate(Model& model) const {
  const size_t size = dimension_;
  model.value = model.smoothed = model.minorant = fold_.constant;
  model.magnitude = std::abs(fold_.constant);
  model.gradient.assign(size, 0);
  model.second.assign(model.wanted == Second::kNone ? 0
                      : WantsMatrix(model)          ? size * size
                                                    : size,
                      0);
  AddSeparableTerms(model);
  if (!fold_.hessian.empty()) AddFoldedQuadratic(model);
  if (!fold_.root.empty()) AddFoldedSquares(model);
  model.fold_error = rounding_ * model.magnitude;
  absl::Status status = retained_.AddTo(model);
  if (WantsMatrix(model)) MirrorLowerTriangle(size, model.second);
  if (!std::isfinite(model.value + model.smoothed + model.magnitude +
                     kernels::L1Norm(model.gradient))) {
    model.value = model.smoothed = kInfinity;
  }
  return status;
}

void Objective::AddSeparableTerms(Model& model) const {
  for (size_t i = 0; i < dimension_; ++i) {
    const double u = model.point[i];
    double bend = 0;
    const auto add = [&](const Local& local) {
      Tally(local, 0, model);
      model.gradient[i] += local.slope;
      bend += local.bend;
    };
    const auto add_smooth = [&](double value, double slope) {
      add({value, value, value, slope});
    };
    if (!fold_.linear.empty()) add_smooth(fold_.linear[i] * u, fold_.linear[i]);
    if (fold_.l2 > 0) add_smooth(fold_.l2 * u * u / 2, fold_.l2 * u);
    if (fold_.l1 > 0) add(SmoothKink(u, -fold_.l1, fold_.l1, model.smoothing));
    if (!fold_.entropy.empty() && fold_.entropy[i] > 0) {
      add(SmoothEntropy(u, fold_.entropy[i], model.smoothing));
    }
    if (WantsMatrix(model)) {
      model.second[i * dimension_ + i] =
          fold_.l2 + (model.wanted == Second::kHessian ? bend : 0);
    }
  }
}

void Objective::AddFoldedQuadratic(Model& model) const {
  Vector offset = model.point;
  kernels::AddScaled(-1, center_, offset);
  Vector slope(dimension_);
  AddProduct(fold_.hessian, offset, slope);
  kernels::AddScaled(1, slope, model.gradient);
  const double value = kernels::Dot(slope, offset) / 2;
  Tally({value, value, value}, 0, model);
  // |H[i][j]| <= sqrt(H[i][i] H[j][j]), and so it was for every round's share.
  double reach = 0;
  for (size_t i = 0; i < dimension_; ++i) {
    reach += scales_[i] * std::abs(offset[i]);
    if (model.wanted == Second::kStiffness) {
      model.second[i] += scales_[i] * scales_[i];
    }
  }
  model.magnitude += reach * reach / 2 - std::abs(value);
  model.slope_error = scales_;
  kernels::Scale(rounding_ * reach, model.slope_error);
  if (WantsMatrix(model)) kernels::AddScaled(1, fold_.hessian, model.second);
}

void Objective::AddFoldedSquares(Model& model) const {
  const size_t width = dimension_ + 1;
  double value = 0;
  double reach = lengths_.back();
  for (size_t k = 0; k < width; ++k) {
    const ConstSpan row = ConstSpan(fold_.root).subspan(k * width, width);
    const ConstSpan features = row.first(dimension_);
    const double error = kernels::Dot(features, model.point) - row.back();
    value += error * error;
    kernels::AddScaled(2 * error, features, model.gradient);
  }
  Tally({value, value, value}, 0, model);
  for (size_t i = 0; i < dimension_; ++i) {
    reach += lengths_[i] * std::abs(model.point[i]);
    if (model.wanted == Second::kStiffness) {
      model.second[i] += 2 * lengths_[i] * lengths_[i];
    }
  }
  if (WantsMatrix(model)) kernels::AddScaled(1, squares_hessian_, model.second);
  // The root is exact for columns that are each a little off, and a rotation
  // errs by a few additions' worth. So the errors' norm is off by at most
  // rounding_ * slip.
  const double slip = 4 * reach;
  model.magnitude += slip * (2 * std::sqrt(value) + rounding_ * slip);
}

Vector Objective::SeparableStiffness(const Model& model) const {
  Vector stiffness(dimension_, fold_.l2);
  for (size_t i = 0; i < dimension_; ++i) {
    const double u = model.point[i];
    if (fold_.l1 > 0) {
      // The tangent of a square root lies above it.
      const double root =
          std::sqrt(std::pow(fold_.l1 * u, 2) + std::pow(model.smoothing, 2));
      stiffness[i] += fold_.l1 * fold_.l1 / root;
    }
    if (!fold_.entropy.empty() && fold_.entropy[i] > 0) {
      // The KL divergence is at most the chi-squared one.
      stiffness[i] +=
          2 * SmoothEntropy(u, fold_.entropy[i], model.smoothing).bend;
    }
  }
  return stiffness;
}

}  // namespace oco::learning::solver
