// The losses outside the fold, read from the store as often as needed.
#pragma once

#include <memory>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "server/learning/hindsight/objective/block.h"
#include "server/learning/hindsight/view.h"

namespace oco::learning::solver {

// Keeps the losses in memory when they fit in `options.cache_bytes`, and
// otherwise a few blocks at a time. A pass fails when the scan does, and with
// CANCELLED once `options.should_stop` says so. The arguments must outlive it.
class RetainedLosses {
 public:
  RetainedLosses(const HindsightView& view, const SolveOptions& options);

  // The first pass. Without it there are no losses.
  absl::Status Load();
  // In the learner's own columns, whatever Renumber does.
  const LossCounts& counts() const { return counts_; }

  // From now on column i is places[i]. Empty leaves them as they are.
  void Renumber(std::vector<int> places);

  // One pass.
  absl::Status ForEachBlock(absl::FunctionRef<void(const Block&)> visit) const;
  // One pass, which adds the losses to a model. Many rows take two threads.
  absl::Status AddTo(Model& model) const;

 private:
  const HindsightView& view_;
  const SolveOptions& options_;
  LossCounts counts_;
  std::vector<int> places_;
  bool cached_ = true;
  std::vector<std::unique_ptr<Block>> cache_;
};

}  // namespace oco::learning::solver
