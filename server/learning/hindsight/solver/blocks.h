// Runs of retained losses, in the solver's own layout.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "server/learning/hindsight/solver/matrices.h"
#include "server/learning/hindsight/solver/model.h"
#include "server/learning/hindsight/solver/smoothing.h"

namespace oco::learning::solver {

// What kinds of loss there are, and which columns they use.
struct Census {
  int64_t kinked = 0;
  int64_t squared = 0;
  int64_t total = 0;
  bool nonnegative = true;
  std::vector<bool> touched;
};

class Block {
 public:
  virtual ~Block() = default;

  // Adds these losses. Of a matrix, it fills only the lower triangle.
  virtual void AddTo(Model& model) const = 0;
  virtual void Count(Census& census) const = 0;
  // Column i becomes places[i], which must rise with i.
  virtual void Renumber(const std::vector<int>& places) = 0;
  virtual int64_t bytes() const = 0;
};

// Functions of one linear prediction each. `Matrix` is DenseRows or SparseRows.
template <typename Matrix>
struct Predictions final : Block {
  explicit Predictions(Matrix no_rows) : features(std::move(no_rows)) {}

  void AddTo(Model& model) const override;
  void Count(Census& census) const override;
  void Renumber(const std::vector<int>& places) override {
    features.Renumber(places);
  }
  int64_t bytes() const override {
    return features.bytes() + terms.capacity() * sizeof(Term);
  }

  Matrix features;
  std::vector<Term> terms;  // one per row
};

// Maxima of affine functions.
struct Maxima final : Block {
  struct Round {
    size_t first_piece;
    size_t pieces;
    double weight;  // positive
  };

  void AddTo(Model& model) const override;
  void Count(Census& census) const override;
  void Renumber(const std::vector<int>& places) override {
    slopes.Renumber(places);
  }
  int64_t bytes() const override {
    return slopes.bytes() + offsets.capacity() * sizeof(double) +
           rounds.capacity() * sizeof(Round);
  }

  SparseRows slopes;
  Vector offsets;  // one per row
  std::vector<Round> rounds;
};

}  // namespace oco::learning::solver
