#include "server/learning/hindsight/objective/columns.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "server/learning/domains/ball.h"
#include "server/learning/domains/box.h"
#include "server/learning/domains/l1_ball.h"

namespace oco::learning::solver {

Columns::Columns(const HindsightView& view, const LossCounts& retained)
    : view_(view) {
  const Domain& domain = *view.domain;
  const Fold& fold = view.fold;
  if (domain.kind() == Domain::Kind::kBox) fixed_ = view.initial;
  if (domain.kind() == Domain::Kind::kBall) {
    fixed_ = domain.as<Ball>().center();
  }
  const bool coupled = domain.kind() == Domain::Kind::kSimplices ||
                       domain.kind() == Domain::Kind::kAffine ||
                       !fold.hessian.empty() || !fold.root.empty();
  const bool penalized = (fold.l1 > 0 || fold.l2 > 0) && !fixed_.empty();
  const int inputs = domain.dimension() / retained.outputs;
  std::vector<bool> used(inputs, coupled);
  for (int i = 0; i < domain.dimension(); ++i) {
    if (retained.touched[i] || (penalized && fixed_[i] != 0) ||
        (!fold.linear.empty() && fold.linear[i] != 0) ||
        (!fold.linear_error.empty() && fold.linear_error[i] != 0)) {
      used[i % inputs] = true;
    }
  }
  // A domain needs a dimension.
  if (std::find(used.begin(), used.end(), true) == used.end()) used[0] = true;
  for (int first = 0; first < domain.dimension(); first += inputs) {
    for (int i = 0; i < inputs; ++i) {
      if (used[i]) active_.push_back(first + i);
    }
  }
}

std::vector<int> Columns::Places() const {
  if (all_active()) return {};
  std::vector<int> places(active_.back() + 1);
  for (int k = 0; k < size(); ++k) places[active_[k]] = k;
  return places;
}

Vector Columns::Restrict(ConstSpan whole) const {
  if (whole.empty()) return {};
  Vector part(size());
  for (int k = 0; k < size(); ++k) part[k] = whole[active_[k]];
  return part;
}

Vector Columns::Expand(ConstSpan part) const {
  Vector whole(fixed_.begin(), fixed_.end());
  whole.resize(view_.domain->dimension());
  for (int k = 0; k < size(); ++k) whole[active_[k]] = part[k];
  return whole;
}

std::shared_ptr<const Domain> Columns::RestrictDomain() const {
  const Domain& domain = *view_.domain;
  if (all_active()) return view_.domain;
  if (domain.kind() == Domain::Kind::kBall) {
    return std::make_shared<Ball>(size(), domain.as<Ball>().radius(),
                                  Restrict(fixed_));
  }
  if (domain.kind() == Domain::Kind::kL1Ball) {
    return std::make_shared<L1Ball>(size(), domain.as<L1Ball>().radius());
  }
  Vector lower;
  Vector upper;
  for (const int i : active_) {
    lower.push_back(domain.as<Box>().lower(i));
    upper.push_back(domain.as<Box>().upper(i));
  }
  return std::make_shared<Box>(size(), std::move(lower), std::move(upper));
}

double Columns::InactiveLoss(ConstSpan whole) const {
  double loss = 0;
  auto next_active = active_.begin();
  for (int i = 0; i < view_.domain->dimension(); ++i) {
    if (next_active != active_.end() && *next_active == i) {
      ++next_active;
    } else {
      const double size = std::abs(whole[i]);
      loss += size * (view_.fold.l1 + view_.fold.l2 * size / 2);
    }
  }
  return loss;
}

}  // namespace oco::learning::solver
