#include "server/learning/algorithms/adaptive_newton/covariance.h"

#include <algorithm>

#include "server/learning/algorithms/adaptive_newton/columns.h"
#include "server/learning/base/scratch.h"
#include "server/learning/checks/limits.h"
#include "server/learning/kernels/kernels.h"

namespace oco::learning {
namespace {

size_t TriangleSize(size_t rows) { return rows * (rows + 1) / 2; }

}  // namespace

Covariance::Covariance(const State::Scope& state) {
  state.TrackGrowing("mean", mean_, Columns::kMost);
  state.TrackGrowing("prior", prior_, Columns::kMost);
  state.TrackGrowing("inverse", inverse_, TriangleSize(Columns::kMost));
  state.Track("information", information_);
  state.Track("intercept", intercept_);
}

void Covariance::Start(ConstSpan x, double information, double weight) {
  // No row moves the weight of a constant feature, since x - m is 0 there. But
  // where the domain confines the intercept, such weights must be free to stand
  // in for it, so they get a variance far above that of one row.
  constexpr double kVague = 1e4;
  Grow(static_cast<int>(x.size()));
  std::ranges::copy(x, mean_.begin());
  information_ = information;
  const double norm = std::max(kernels::SquaredNorm(x), 1 / kLargestInput);
  for (int i = 0; i < size(); ++i) RowOf(i)[i] = kVague / (weight * norm);
}

void Covariance::Grow(int size) {
  mean_.resize(size);
  prior_.resize(size);
  inverse_.resize(TriangleSize(size));
}

void Covariance::SetPrior(int slot, double precision) {
  const double added = precision - prior_[slot];
  const bool was_constant = prior_[slot] == 0;
  prior_[slot] = precision;
  if (was_constant) {
    RowOf(slot)[slot] = 1 / precision;
    return;
  }
  // Sherman and Morrison's formula. The slot's own column is scaled directly,
  // since subtracting would cancel when the prior grows by a large factor.
  const Span column = Scratch<struct PriorColumn>(size());
  CopyColumn(slot, column);
  const double shrink = 1 / (1 + added * column[slot]);
  AddOuter(-added * shrink, column);
  for (int i = 0; i < size(); ++i) {
    RowOf(std::max(i, slot))[std::min(i, slot)] = shrink * column[i];
  }
}

void Covariance::Level(Span level) const {
  if (intercept() >= 0) {
    std::ranges::fill(level, 0);
    level[intercept()] = 1 / mean_[intercept()];
    return;
  }
  Multiply(mean_, level);
  kernels::Divide(1 / information_ + kernels::Dot(mean_, level), level);
}

void Covariance::Solve(ConstSpan x, ConstSpan level, Span r, Span out) const {
  kernels::Combine(1, x, -1, mean_, 0, out);
  Multiply(out, r);
  kernels::Combine(1, r, 1 / information_ - kernels::Dot(mean_, r), level, 0,
                   out);
}

void Covariance::Column(int slot, ConstSpan level, Span out) const {
  if (slot != intercept()) {
    CopyColumn(slot, out);
    return kernels::AddScaled(-kernels::Dot(mean_, out), level, out);
  }
  // The axis is a multiple of the row that holds the intercept alone.
  const Span work = Scratch<struct InterceptRow>(2 * mean_.size());
  const Span row = work.first(size());
  std::ranges::fill(row, 0);
  row[slot] = mean_[slot];
  Solve(row, level, work.last(size()), out);
  kernels::Divide(mean_[slot], out);
}

void Covariance::Add(ConstSpan x, ConstSpan r, double h) {
  const double share = h / (information_ + h);
  double leverage = 0;
  for (int i = 0; i < size(); ++i) {
    leverage += (x[i] - mean_[i]) * r[i];
    mean_[i] += share * (x[i] - mean_[i]);
  }
  // About the new mean, H gains this multiple of (x - m) (x - m)'.
  const double gained = information_ * share;
  AddOuter(-gained / (1 + gained * leverage), r);
  information_ += h;
}

bool Covariance::Finite() const {
  constexpr double kFinite = 1e300;
  return information_ < kFinite && kernels::AllWithin(mean_, kFinite) &&
         kernels::AllWithin(prior_, kFinite) &&
         kernels::AllWithin(inverse_, kFinite);
}

bool Covariance::Fits(int slots) const {
  return size() == slots && prior_.size() == slots &&
         inverse_.size() == TriangleSize(slots) && intercept_ <= slots;
}

void Covariance::Clear() {
  mean_ = Vector();
  prior_ = Vector();
  inverse_ = Vector();
  information_ = 0;
  intercept_ = 0;
}

void Covariance::CopyColumn(int slot, Span out) const {
  for (int i = 0; i < size(); ++i) {
    out[i] = RowOf(std::max(i, slot))[std::min(i, slot)];
  }
}

void Covariance::Multiply(ConstSpan u, Span out) const {
  for (size_t i = 0; i < u.size(); ++i) {
    const ConstSpan row = RowOf(i);
    out[i] = kernels::Dot(row, u.first(i + 1));
    kernels::AddScaled(u[i], row.first(i), out.first(i));
  }
}

void Covariance::AddOuter(double a, ConstSpan u) {
  for (size_t i = 0; i < u.size(); ++i) {
    kernels::AddScaled(a * u[i], u.first(i + 1), RowOf(i));
  }
}

}  // namespace oco::learning
