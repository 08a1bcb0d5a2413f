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

// Once a feature has had eight values, a row is outlying if it deviates eight
// times as far as any before. It counts as if it deviated that far. So one wild
// value does little harm, while a heavy tail or a new scale is soon believed.
constexpr double kChangesToJudge = 8;
constexpr double kOutlyingSquare = 64;

// The spread of n values may be far too low, and a weight is played before
// its next value is seen. So the estimate is raised by 1 + kCaution / n^2.
// Values from 16 to 64 did equally well on the benchmark's design sets.
constexpr double kCaution = 32;

}  // namespace

Columns::Columns(const State::Scope& state) {
  state.TrackGrowing("columns", records_, size_t{kMost} * kFields);
  state.Track("rows", rows_);
  state.Track("total_weight", total_weight_);
  state.Track("widest", widest_);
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
                    {static_cast<double>(i), first, 0, first, 0, 0});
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

double Columns::Downweight(ConstSpan x) const {
  double factor = 1;
  for (int slot = 0; slot < size(); ++slot) {
    const double deviation = x[slot] - at(slot, kMean);
    const double limit = kOutlyingSquare * at(slot, kLargest);
    if (at(slot, kChanges) >= kChangesToJudge &&
        deviation * deviation > limit) {
      factor = std::min(factor, limit / (deviation * deviation));
    }
  }
  return factor;
}

void Columns::Add(ConstSpan x, double weight, double factor) {
  weight *= factor;
  ++rows_;
  const double older = total_weight_;
  total_weight_ += weight;
  const double share = weight / total_weight_;
  for (int slot = 0; slot < size(); ++slot) {
    // Welford's recurrence, which loses no digits to a large mean.
    const double deviation = x[slot] - at(slot, kMean);
    at(slot, kMean) += share * deviation;
    at(slot, kSquares) += older * share * deviation * deviation;
    at(slot, kLargest) =
        std::max(at(slot, kLargest), factor * deviation * deviation);
    at(slot, kChanges) += std::abs(x[slot] - first(slot)) > 1 / kLargestInput;
  }
}

double Columns::Caution(int slot) const {
  return 1 + kCaution / (at(slot, kChanges) * at(slot, kChanges));
}

double Columns::Variance(int slot) const {
  return Caution(slot) * at(slot, kSquares) / at(slot, kChanges);
}

double Columns::LargestSquare(int slot) const {
  return Caution(slot) * at(slot, kLargest) * mean_weight();
}

double Columns::TailExcess(int slot) const {
  const double limit = kOutlyingSquare * Variance(slot);
  return limit > 0 ? std::max(LargestSquare(slot) / limit, 1.0) : 1;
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
  rows_ = total_weight_ = widest_ = 0;
}

}  // namespace oco::learning
