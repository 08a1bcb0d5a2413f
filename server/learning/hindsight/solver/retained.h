// The losses outside the fold, read from the store as often as needed.
#pragma once

#include <memory>
#include <vector>

#include "absl/status/status.h"
#include "server/learning/hindsight/hindsight.h"
#include "server/learning/hindsight/solver/blocks.h"

namespace oco::learning::solver {

// Keeps the losses in memory when they fit in `options.cache_bytes`, and
// otherwise a few blocks at a time. A pass fails when the scan does, and with
// CANCELLED once `options.should_stop` says so. `options` must outlive it.
class RetainedLosses {
 public:
  RetainedLosses(int dimension, const SolveOptions& options);

  // The first pass. Without it there are no losses.
  absl::Status Load();
  const Census& census() const { return census_; }

  // From now on column i is places[i]. Empty leaves them as they are.
  void Renumber(std::vector<int> places);

  // Of a matrix, it fills only the lower triangle.
  absl::Status AddTo(Model& model) const;

 private:
  int dimension_;
  const SolveOptions& options_;
  Census census_;
  std::vector<int> places_;
  bool cached_ = true;
  std::vector<std::unique_ptr<Block>> cache_;
};

}  // namespace oco::learning::solver
