// The columns that have held a value so far, and how much each one varies. They
// are numbered in order of appearance, and such a number is called a slot.
#pragma once

#include "server/learning/losses/rows.h"
#include "server/learning/state/state.h"

namespace oco::learning {

class Columns {
 public:
  static constexpr int kMost = 128;

  explicit Columns(const State::Scope& state);

  int size() const { return static_cast<int>(records_.size() / kFields); }
  int column(int slot) const { return static_cast<int>(at(slot, kColumn)); }
  double rows() const { return rows_; }
  double mean_weight() const { return total_weight_ / rows_; }

  // Gives a slot to each new column of `row`. Returns false instead if the
  // columns would be too many, or too sparse, for a matrix to pay.
  bool Admit(const Row& row);
  // Writes the row's value in each slot.
  void Gather(const Row& row, Span x) const;

  // Returns a factor in (0, 1] that takes the influence of a wildly outlying
  // row down to that of a merely unusual one (Mallows, 1975).
  double Downweight(ConstSpan x) const;
  // `factor` is 1, or comes from Downweight.
  void Add(ConstSpan x, double weight, double factor);

  bool constant(int slot) const { return at(slot, kChanges) == 0; }
  // The value in the first row.
  double first(int slot) const { return at(slot, kFirst); }
  // Cautious measures of how much a feature varies, as squares, times the mean
  // weight. The slot is not constant. A rare feature's variance is measured on
  // the rows that have it.
  double Variance(int slot) const;
  double LargestSquare(int slot) const;
  // At least 1: by what factor the largest square exceeds that of eight
  // standard deviations.
  double TailExcess(int slot) const;
  double MeanSquare(int slot) const {
    return at(slot, kMean) * at(slot, kMean) +
           at(slot, kSquares) / total_weight_;
  }
  // The constant slot that is most likely meant as the intercept, or -1.
  int FindIntercept() const;

  // Whether loaded values fit rows with this many columns.
  bool Fits(int inputs) const;
  void Clear();

 private:
  // kChanges counts the rows that differ from the first. Of the squared
  // deviations from the mean, kSquares is the weighted sum and kLargest the
  // largest.
  enum Field { kColumn, kFirst, kChanges, kMean, kSquares, kLargest, kFields };

  double at(int slot, Field field) const {
    return records_[static_cast<size_t>(slot) * kFields + field];
  }
  double& at(int slot, Field field) {
    return records_[static_cast<size_t>(slot) * kFields + field];
  }
  bool Has(int wanted) const;
  double Caution(int slot) const;

  Vector records_;
  double rows_ = 0;
  double total_weight_ = 0;
  double widest_ = 0;  // the most nonzeros in one row
};

}  // namespace oco::learning
