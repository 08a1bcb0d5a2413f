#include "server/learning/hindsight/objective/retained.h"

#include <atomic>
#include <functional>
#include <utility>

#include "common/alongside.h"
#include "common/status_macros.h"
#include "server/learning/hindsight/objective/maximum_block.h"
#include "server/learning/hindsight/objective/prediction_block.h"
#include "server/learning/hindsight/objective/softmax_block.h"
#include "server/learning/kernels/kernels.h"
#include "server/learning/losses/batch.h"
#include "server/learning/losses/sink.h"

namespace oco::learning::solver {
namespace {

absl::Status CheckStop(const SolveOptions& options) {
  return options.should_stop() ? absl::CancelledError("the solve was stopped")
                               : absl::OkStatus();
}

bool FitsDenseRows(const Row& row, int width) {
  return !row.sparse && row.size == width && width <= DenseRows::kWidest;
}

// Regroups batches of any size and family into full blocks. The blocks depend
// on the rounds alone, so the solve's bits do not depend on the batches.
class BlockReader final : public LossSink {
 public:
  using Consumer = std::function<void(std::unique_ptr<Block>)>;

  BlockReader(const HindsightView& view, const SolveOptions& options,
              Consumer consume)
      : view_(view),
        dimension_(view.domain->dimension()),
        options_(options),
        consume_(std::move(consume)) {}

  absl::Status ReadAll() {
    const absl::Status scanned =
        options_.scan([&](const v1::Losses& losses) { return Read(losses); });
    // The scan may have reworded a stop.
    OCO_RETURN_IF_ERROR(stop_);
    OCO_RETURN_IF_ERROR(scanned);
    Emit(std::move(dense_));
    Emit(std::move(sparse_));
    Emit(std::move(maxima_));
    Emit(std::move(dense_softmax_));
    Emit(std::move(sparse_softmax_));
    return absl::OkStatus();
  }

  void AddPrediction(const PredictionFunction& function, double target,
                     const Row& x, int first_column, double weight) override {
    const Term term(function, target, weight);
    if (FitsDenseRows(x, dimension_)) {
      Open(dense_, DenseRows(x.size)).Append(term, x, first_column);
      EmitIfFull(dense_);
    } else {
      Open(sparse_, SparseRows()).Append(term, x, first_column);
      EmitIfFull(sparse_);
    }
  }

  void AddMaximum(std::span<const Row> slopes, ConstSpan offsets,
                  double weight) override {
    Open(maxima_).Append(slopes, offsets, weight);
    EmitIfFull(maxima_);
  }

  void AddSoftmax(const Row& x, int classes, int label,
                  double weight) override {
    if (FitsDenseRows(x, dimension_ / classes)) {
      Open(dense_softmax_, DenseRows(x.size), classes).Append(x, label, weight);
      EmitIfFull(dense_softmax_);
    } else {
      Open(sparse_softmax_, SparseRows(), classes).Append(x, label, weight);
      EmitIfFull(sparse_softmax_);
    }
  }

 private:
  absl::Status Read(const v1::Losses& losses) {
    const LossBatch batch(losses, {*view_.domain, view_.classes});
    for (int t = 0; t < batch.rounds() && stop_.ok(); ++t) {
      const double weight = batch.weight(t);
      if (weight > 0) batch.family().Describe(t, weight, *this);
    }
    return stop_;
  }

  // The block being filled, which is made from `arguments` if there is none.
  template <typename Kind, typename... Arguments>
  static Kind& Open(std::unique_ptr<Kind>& block, Arguments&&... arguments) {
    if (block == nullptr) {
      block = std::make_unique<Kind>(std::forward<Arguments>(arguments)...);
    }
    return *block;
  }

  template <typename Kind>
  void EmitIfFull(std::unique_ptr<Kind>& block) {
    if (block->full()) Emit(std::exchange(block, nullptr));
  }

  void Emit(std::unique_ptr<Block> block) {
    if (block == nullptr) return;
    consume_(std::move(block));
    stop_.Update(CheckStop(options_));
  }

  const HindsightView& view_;
  int dimension_;
  const SolveOptions& options_;
  Consumer consume_;
  absl::Status stop_;
  // The blocks being filled, or null.
  std::unique_ptr<PredictionBlock<DenseRows>> dense_;
  std::unique_ptr<PredictionBlock<SparseRows>> sparse_;
  std::unique_ptr<MaximumBlock> maxima_;
  std::unique_ptr<SoftmaxBlock<DenseRows>> dense_softmax_;
  std::unique_ptr<SoftmaxBlock<SparseRows>> sparse_softmax_;
};

}  // namespace

RetainedLosses::RetainedLosses(const HindsightView& view,
                               const SolveOptions& options)
    : view_(view), options_(options) {
  counts_.touched.resize(view.domain->dimension());
}

absl::Status RetainedLosses::Load() {
  counts_.squared_norms.resize(view_.domain->dimension());
  int64_t bytes = 0;
  const auto keep = [&](std::unique_ptr<Block> block) {
    block->Count(counts_);
    bytes += block->bytes();
    cached_ = bytes <= options_.cache_bytes;
    cache_.push_back(std::move(block));
    if (!cached_) cache_.clear();
  };
  return BlockReader(view_, options_, keep).ReadAll();
}

void RetainedLosses::Renumber(std::vector<int> places) {
  if (!cached_) {
    places_ = std::move(places);
  } else if (!places.empty()) {
    for (const auto& block : cache_) block->Renumber(places);
  }
}

absl::Status RetainedLosses::ForEachBlock(
    absl::FunctionRef<void(const Block&)> visit) const {
  OCO_RETURN_IF_ERROR(CheckStop(options_));
  if (!cached_) {
    const auto consume = [&](std::unique_ptr<Block> block) {
      if (!places_.empty()) block->Renumber(places_);
      visit(*block);
    };
    return BlockReader(view_, options_, consume).ReadAll();
  }
  for (const auto& block : cache_) {
    visit(*block);
    OCO_RETURN_IF_ERROR(CheckStop(options_));
  }
  return absl::OkStatus();
}

// Every second block goes into a sum of its own, whether or not a thread takes
// it. So the bits do not depend on the cache.
absl::Status RetainedLosses::AddTo(Model& model) const {
  // A pass over fewer takes a few milliseconds.
  constexpr int64_t kLeastRows = 1 << 16;
  if (counts_.total < kLeastRows) {
    return ForEachBlock([&](const Block& block) { block.AddTo(model); });
  }
  Model odd = {.point = model.point,
               .origin = model.origin,
               .move = model.move,
               .smoothing = model.smoothing,
               .wanted = model.wanted,
               .gradient = Vector(model.gradient.size()),
               .second = Vector(model.second.size())};
  std::atomic<bool> stopped = false;
  auto odd_blocks = StartAlongside(cached_ ? counts_.total : 0, [&] {
    for (size_t k = 1; k < cache_.size() && !stopped; k += 2) {
      cache_[k]->AddTo(odd);
    }
  });
  size_t index = 0;
  absl::Status status = ForEachBlock([&](const Block& block) {
    if (index++ % 2 == 0) {
      block.AddTo(model);
    } else if (!cached_) {
      block.AddTo(odd);
    }
  });
  stopped = !status.ok();
  odd_blocks.get();
  AddSubtotal(odd, model);
  kernels::AddScaled(1, odd.gradient, model.gradient);
  kernels::AddScaled(1, odd.second, model.second);
  return status;
}

}  // namespace oco::learning::solver
