#include "server/learning/algorithms/adaptive_newton/columns.h"

#include <algorithm>
#include <cmath>

#include "server/learning/checks/limits.h"

namespace oco::learning {
namespace {

// A matrix over this many columns costs about what the rest of a round does.
constexpr int kAlwaysFew = 32;
// Beyond that, some row must fill a quarter of the columns.
constexpr int kColumnsPerNonzero = 4;

// A row is outlying beyond ten deviations, once eight values show what one is.
constexpr double kOutlyingSquare = 100;
constexpr double kChangesToJudge = 8;
// Outliers in a row are a change of scale, so each widens the limit fourfold.
constexpr double kWideningSquare = 16;

// The variance of n values may be far too low, and a weight is played before
// its next value is seen. So the estimate is raised by 1 + kCaution / n^2.
// Values from 16 to 64 did equally well on the benchmark's design sets.
constexpr double kCaution = 32;

}  // namespace

Columns::Columns(const State::Scope& state) {
  state.TrackGrowing("columns", records_, size_t{kMost} * kFields);
  state.Track("rows", rows_);
  state.Track("total_weight", total_weight_);
  state.Track("widest", widest_);
  state.Track("outlying_run", outlying_run_);
}

bool Columns::Has(int wanted) const {
  if (wanted < size() && column(wanted) == wanted) return true;
  for (int slot = 0; slot < size(); ++slot) {
    if (column(slot) == wanted) return true;
  }
  return false;
}

bool Columns::Admit(const Row& row) {
  double nonzeros = 0;
  row.ForEach([&](int /*i*/, double value) { nonzeros += value != 0; });
  if (nonzeros > kMost) return false;
  widest_ = std::max(widest_, nonzeros);
  row.ForEach([&](int i, double value) {
    if (value == 0 || Has(i)) return;
    const double first = rows_ == 0 ? value : 0;
    records_.insert(records_.end(),
                    {static_cast<double>(i), first, 0, first, 0});
  });
  return size() <=
         std::clamp<double>(kColumnsPerNonzero * widest_, kAlwaysFew, kMost);
}

void Columns::Gather(const Row& row, Span x) const {
  const uint32_t* end = row.sparse ? row.columns + row.size : nullptr;
  for (int slot = 0; slot < size(); ++slot) {
    if (!row.sparse) {
      x[slot] = row.values[column(slot)];
      continue;
    }
    const uint32_t* found = std::lower_bound(row.columns, end, column(slot));
    if (found == end || *found != column(slot)) {
      x[slot] = 0;
    } else {
      x[slot] = row.values == nullptr ? 1 : row.values[found - row.columns];
    }
  }
}

double Columns::Downweight(ConstSpan x) {
  double worst = 0;
  for (int slot = 0; slot < size(); ++slot) {
    if (at(slot, kChanges) < kChangesToJudge) continue;
    const double deviation = x[slot] - at(slot, kMean);
    worst = std::max(worst, deviation * deviation * at(slot, kChanges) *
                                mean_weight() / at(slot, kSquares));
  }
  const double limit =
      kOutlyingSquare * std::pow(kWideningSquare, outlying_run_);
  outlying_run_ = worst > limit ? outlying_run_ + 1 : 0;
  return worst > limit ? limit / worst : 1;
}

void Columns::Add(ConstSpan x, double weight) {
  ++rows_;
  const double older = total_weight_;
  total_weight_ += weight;
  const double share = weight / total_weight_;
  for (int slot = 0; slot < size(); ++slot) {
    // Welford's recurrence, which loses no digits to a large mean.
    const double deviation = x[slot] - at(slot, kMean);
    at(slot, kMean) += share * deviation;
    at(slot, kSquares) += older * share * deviation * deviation;
    at(slot, kChanges) += std::abs(x[slot] - first(slot)) > 1 / kLargestInput;
  }
}

double Columns::Spread(int slot) const {
  const double changes = at(slot, kChanges);
  return at(slot, kSquares) / changes * (1 + kCaution / (changes * changes));
}

int Columns::FindIntercept() const {
  // Until they vary, other features look constant too. An intercept is usually
  // 1, and the first column or else the last.
  int best = -1;
  int best_rank = 0;
  for (int slot = 0; slot < size(); ++slot) {
    if (!constant(slot) || std::abs(first(slot)) <= 1 / kLargestInput) continue;
    const int rank = (first(slot) == 1 ? 2 : 0) + (column(slot) == 0 ? 1 : 0);
    if (rank < best_rank) continue;
    best = slot;
    best_rank = rank;
  }
  return best;
}

bool Columns::Fits(int inputs) const {
  for (int slot = 0; slot < size(); ++slot) {
    if (at(slot, kColumn) < 0 || at(slot, kColumn) >= inputs) return false;
  }
  return records_.size() % kFields == 0;
}

void Columns::Clear() {
  records_ = Vector();
  rows_ = total_weight_ = widest_ = outlying_run_ = 0;
}

}  // namespace oco::learning
