#include "server/learning/hindsight/objective/objective.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/debug_check.h"
#include "common/status_macros.h"
#include "server/learning/domains/simplices.h"
#include "server/learning/hindsight/objective/matrices.h"
#include "server/learning/hindsight/objective/smoothing.h"
#include "server/learning/kernels/kernels.h"
#include "server/learning/qp/reduced_system.h"

namespace oco::learning::solver {
namespace {

// Each addition errs by at most half an epsilon of the sum so far, which is on
// average half of the whole. Forming a term costs a few roundings more.
double RoundingOfSums(const HindsightView& view) {
  int64_t additions = view.report.regret().rounds();
  if (view.domain->dimension() <= kLargestFoldedDimension) {
    additions =
        std::min<int64_t>(additions, kFoldBlock) + additions / kFoldBlock;
  }
  return kEpsilon * (static_cast<double>(additions) / 4 + 4);
}

bool WantsMatrix(const Model& model) {
  return model.wanted == SecondOrder::kHessian ||
         model.wanted == SecondOrder::kCurvature;
}

void ClearIfZero(Vector& values) {
  if (kernels::L1Norm(values) == 0) values.clear();
}

}  // namespace

Objective::Objective(const HindsightView& view, const Columns& columns,
                     const RetainedLosses& retained)
    : dimension_(columns.size()),
      retained_(retained),
      bounded_(view.domain->bounded()),
      fold_{.constant = view.fold.constant,
            .l1 = view.fold.l1,
            .l2 = view.fold.l2,
            .linear = columns.Restrict(view.fold.linear),
            .entropy = columns.Restrict(view.fold.entropy),
            .hessian = view.fold.hessian,
            .root = view.fold.root,
            .rows = view.fold.rows,
            .linear_error = columns.Restrict(view.fold.linear_error)},
      sum_rounding_(RoundingOfSums(view)),
      retained_norms_(columns.Restrict(retained.counts().squared_norms)) {
  ClearIfZero(fold_.linear);
  ClearIfZero(fold_.linear_error);
  for (double& norm : retained_norms_) norm = std::sqrt(norm);
  if (!fold_.hessian.empty()) {
    MirrorLowerTriangle(dimension_, fold_.hessian);
    center_ = view.initial;
    for (size_t i = 0; i < dimension_; ++i) {
      hessian_norms_.push_back(
          std::sqrt(std::abs(fold_.hessian[i * dimension_ + i])));
    }
  }
  MeasureRoot();
  if (view.domain->kind() == Domain::Kind::kAffine) {
    affine_ = &view.domain->as<Affine>();
  }
  // On simplices the L1 norm is constant.
  if (view.domain->kind() == Domain::Kind::kSimplices) {
    const auto& simplices = view.domain->as<Simplices>();
    fold_.constant += fold_.l1 * simplices.blocks().size();
    fold_.l1 = 0;
  }
}

void Objective::MeasureRoot() {
  const size_t width = dimension_ + 1;
  root_norms_.assign(root().empty() ? 0 : width, 0);
  for (size_t start = 0; start < root().size(); start += width) {
    kernels::AddSquaredGaps(1, root().subspan(start, width), 0, root_norms_);
  }
  for (double& norm : root_norms_) norm = std::sqrt(norm);
}

// A rotation errs by about four additions' worth. An entry of the root meets
// one for each round, and a row one for each column.
double Objective::root_rounding() const {
  return 4 * sum_rounding_ + dimension_ * kEpsilon;
}

int64_t Objective::kinks() const {
  return retained_.counts().kinked + (fold_.l1 > 0 ? dimension_ : 0) +
         fold_.entropy.size();
}

bool Objective::curved() const {
  return !fold_.hessian.empty() || !fold_.root.empty() ||
         retained_.counts().squared > 0;
}

bool Objective::quadratic() const {
  return kinks() == 0 && retained_.counts().squared == retained_.counts().total;
}

double Objective::floor() const {
  const bool nonnegative = retained_.counts().nonnegative &&
                           fold_.linear.empty() && fold_.linear_error.empty() &&
                           fold_.entropy.empty();
  return nonnegative ? fold_.constant : -kInfinity;
}

absl::Status Objective::Evaluate(Model& model) const {
  OCO_DCHECK(model.point.size() == dimension_);
  const size_t size = dimension_;
  model.value = model.smoothed = model.minorant = fold_.constant;
  model.magnitude = std::abs(fold_.constant);
  model.squared_slopes = model.value_error = model.residual_error = 0;
  model.gradient.assign(size, 0);
  model.gradient_error.assign(size, 0);
  model.second.assign(model.wanted == SecondOrder::kNone ? 0
                      : WantsMatrix(model)               ? size * size
                                                         : size,
                      0);
  AddSeparableTerms(model);
  if (!fold_.hessian.empty()) AddFoldedQuadratic(model);
  if (!fold_.root.empty()) AddFoldedSquares(model);
  model.value_error += sum_rounding_ * model.magnitude;
  // A pass that adds nothing still asks whether to stop.
  absl::Status status = folded_ ? retained_.ForEachBlock([](const Block&) {})
                                : retained_.AddTo(model);
  if (unfolded() > 0) AddRoundingOfRetained(model);
  if (affine_ != nullptr) AddRoundingOfEquations(model);
  if (WantsMatrix(model)) MirrorLowerTriangle(size, model.second);
  if (!std::isfinite(model.value + model.smoothed + model.error() +
                     kernels::L1Norm(model.gradient))) {
    model.value = model.smoothed = kInfinity;
  }
  return status;
}

void Objective::AddSeparableTerms(Model& model) const {
  for (size_t i = 0; i < dimension_; ++i) {
    const double u = model.point[i];
    double hessian = 0;
    const auto add = [&](const ScalarModel& local) {
      Accumulate(local, 0, model);
      model.gradient[i] += local.slope;
      model.gradient_error[i] += 2 * kEpsilon * std::abs(local.slope);
      hessian += local.hessian;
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
    if (!fold_.linear_error.empty()) {
      model.gradient_error[i] += fold_.linear_error[i];
      model.value_error += fold_.linear_error[i] * std::abs(u);
    }
    if (WantsMatrix(model)) {
      model.second[i * dimension_ + i] =
          fold_.l2 + (model.wanted == SecondOrder::kHessian ? hessian : 0);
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
  Accumulate({value, value, value}, 0, model);
  // |H[i][j]| <= sqrt(H[i][i] H[j][j]), and so it was for every round's share.
  const double size = SumOfAbsoluteProducts(hessian_norms_, offset);
  model.magnitude += size * size / 2 - std::abs(value);
  kernels::AddScaled(sum_rounding_ * size, hessian_norms_,
                     model.gradient_error);
  if (model.wanted == SecondOrder::kLipschitz) {
    kernels::AddSquaredGaps(1, hessian_norms_, 0, model.second);
  }
  if (WantsMatrix(model)) kernels::AddScaled(1, fold_.hessian, model.second);
}

void Objective::AddFoldedSquares(Model& model) const {
  const size_t width = dimension_ + 1;
  double value = 0;
  for (size_t start = 0; start < root().size(); start += width) {
    const ConstSpan features = root().subspan(start, dimension_);
    const double residual =
        kernels::Dot(features, model.point) - root()[start + dimension_];
    value += residual * residual;
    kernels::AddScaled(2 * residual, features, model.gradient);
  }
  Accumulate({value, value, value}, 0, model);
  const ConstSpan norms = ConstSpan(root_norms_).first(dimension_);
  if (model.wanted == SecondOrder::kLipschitz) {
    kernels::AddSquaredGaps(2, norms, 0, model.second);
  }
  // The columns' errors move the residuals r by at most `error`, so the value
  // by error (2 |r| + error), and entry i of the gradient 2 R' r by twice its
  // column's error times |r|.
  const double size =
      SumOfAbsoluteProducts(norms, model.point) + root_norms_.back();
  const double error = root_rounding() * size;
  const double residuals = std::sqrt(value);
  model.magnitude += size * (residuals + kEpsilon * size);
  model.value_error += error * (2 * residuals + error);
  model.residual_error += error;
  kernels::AddScaled(2 * root_rounding() * residuals, norms,
                     model.gradient_error);
}

// A prediction's rounding is in proportion to sum_i |x[i] u[i]|, which is far
// above the prediction when nearly dependent features cancel. By the
// Cauchy-Schwarz inequality, the columns' norms bound the effect on all rows.
void Objective::AddRoundingOfRetained(Model& model) const {
  const LossCounts& counts = retained_.counts();
  const double slopes = std::sqrt(model.squared_slopes);
  const double error = kEpsilon / 2 * (counts.widest_row + 1) *
                       SumOfAbsoluteProducts(retained_norms_, model.point);
  model.value_error += error * slopes;
  // No smooth loss that can cancel has a second derivative above 2.
  if (counts.kinked < counts.total) model.value_error += error * error;
  if (counts.squared > 0) model.residual_error += error;

  // Where the domain is unbounded, any slope that rounding hides can matter, so
  // the worst case counts. Elsewhere the bound is a random walk's, some twice
  // its standard deviation when all the positive terms come first.
  const auto terms = static_cast<double>(counts.total);
  const double roundings =
      bounded_ ? std::max(1.0, std::sqrt(terms) / 8) : 2 + terms / 2;
  kernels::AddScaled(kEpsilon * roundings * slopes, retained_norms_,
                     model.gradient_error);
}

// A point meets the equations only up to rounding, and the sum may be steep
// across them.
void Objective::AddRoundingOfEquations(Model& model) const {
  for (int k = 0; k < affine_->rank(); ++k) {
    const ConstSpan normal = affine_->normal(k);
    const double error =
        affine_->rounding() * std::abs(kernels::Dot(normal, model.gradient));
    model.value_error += error * SumOfAbsoluteProducts(normal, model.point);
    for (size_t i = 0; i < dimension_; ++i) {
      model.gradient_error[i] += error * std::abs(normal[i]);
    }
  }
}

Vector Objective::SeparableLipschitz(const Model& model) const {
  Vector lipschitz(dimension_, fold_.l2);
  for (size_t i = 0; i < dimension_; ++i) {
    const double u = model.point[i];
    if (fold_.l1 > 0) {
      // The tangent of a square root lies above it.
      const double root =
          std::sqrt(std::pow(fold_.l1 * u, 2) + std::pow(model.smoothing, 2));
      lipschitz[i] += fold_.l1 * fold_.l1 / root;
    }
    if (!fold_.entropy.empty() && fold_.entropy[i] > 0) {
      // The KL divergence is at most the chi-squared one.
      lipschitz[i] +=
          2 * SmoothEntropy(u, fold_.entropy[i], model.smoothing).hessian;
    }
  }
  return lipschitz;
}

void Objective::AddHessianOfRoot(Span matrix) const {
  if (root().empty()) return;
  for (size_t start = 0; start < root().size(); start += dimension_ + 1) {
    kernels::AddOuter(2, root().subspan(start, dimension_), matrix);
  }
  MirrorLowerTriangle(dimension_, matrix);
}

absl::StatusOr<int> Objective::ExactRank() const {
  OCO_DCHECK(!bounded_);
  if (l1() > 0 || l2() > 0) return dimension_;
  RowSpace space = fold_.rows;
  if (!fold_.linear.empty()) space.Add(Row::Dense(fold_.linear), 0, dimension_);
  for (int i = 0; i < fold_.linear_error.size(); ++i) {
    if (fold_.linear_error[i] > 0) space.AddAxis(i, dimension_);
  }
  for (int k = 0; affine_ != nullptr && k < affine_->rank(); ++k) {
    space.Add(Row::Dense(affine_->coefficients(k)), 0, dimension_);
  }
  OCO_RETURN_IF_ERROR(retained_.ForEachBlock([&](const Block& block) {
    block.ForEachRow(dimension_, [&](const Row& row, int first_column) {
      space.Add(row, first_column, dimension_);
    });
  }));
  return static_cast<int>(space.rank);
}

absl::Status Objective::FoldRetainedSquares() {
  OCO_DCHECK(retained_.counts().squared == unfolded());
  Vector root = fold_.root;
  OCO_RETURN_IF_ERROR(retained_.ForEachBlock(
      [&](const Block& block) { block.AddSquaresTo(dimension_, root); }));
  fold_.root = std::move(root);
  folded_ = true;
  MeasureRoot();
  return absl::OkStatus();
}

}  // namespace oco::learning::solver
