#include "server/learning/hindsight/solver/retained.h"

#include <functional>
#include <utility>

#include "common/status_macros.h"
#include "server/learning/losses/family.h"
#include "server/learning/losses/rows.h"

namespace oco::learning::solver {
namespace {

absl::Status CheckStop(const SolveOptions& options) {
  return options.should_stop() ? absl::CancelledError("the solve was stopped")
                               : absl::OkStatus();
}

// Regroups batches of any size and family into full blocks. The blocks depend
// on the rounds alone, so the solve's bits do not depend on the batches.
class BlockReader {
 public:
  using Sink = std::function<void(std::unique_ptr<Block>)>;

  BlockReader(int dimension, const SolveOptions& options, Sink sink)
      : dimension_(dimension), options_(options), sink_(std::move(sink)) {}

  absl::Status ReadAll() {
    const absl::Status scanned =
        options_.scan([&](const v1::Losses& losses) { return Read(losses); });
    // The scan may have reworded a stop.
    OCO_RETURN_IF_ERROR(stop_);
    OCO_RETURN_IF_ERROR(scanned);
    Emit(std::move(dense_));
    Emit(std::move(sparse_));
    Emit(std::move(maxima_));
    return absl::OkStatus();
  }

 private:
  absl::Status Read(const v1::Losses& losses) {
    if (losses.has_prediction()) ReadPredictions(losses);
    if (losses.has_least_squares()) ReadLeastSquares(losses);
    if (losses.has_max_affine()) ReadMaxima(losses);
    return stop_;
  }

  void ReadPredictions(const v1::Losses& losses) {
    const v1::PredictionLosses& batch = losses.prediction();
    const PredictionFunction function(batch);
    const RowsView features(batch.features());
    for (int t = 0; t < features.size() && stop_.ok(); ++t) {
      const double weight = ValueOr(losses.weights(), t, 1);
      if (weight == 0) continue;
      const double target = ValueOr(batch.targets(), t, 0);
      Add({function, target, weight}, features[t], 0);
    }
  }

  // Each output is a squared loss on its own stretch of the columns.
  void ReadLeastSquares(const v1::Losses& losses) {
    v1::PredictionLosses squared;
    squared.set_function(v1::PredictionLosses::FUNCTION_SQUARED);
    const PredictionFunction function(squared);
    const RowsView features(losses.least_squares().features());
    const RowsView targets(losses.least_squares().targets());
    for (int t = 0; t < features.size() && stop_.ok(); ++t) {
      const double weight = ValueOr(losses.weights(), t, 1);
      if (weight == 0) continue;
      targets[t].ForEach([&](int output, double target) {
        Add({function, target, weight}, features[t],
            output * (dimension_ / targets.width()));
      });
    }
  }

  void Add(const Term& term, const Row& row, int first_column) {
    if (!row.sparse && row.size == dimension_ &&
        dimension_ <= DenseRows::kWidest) {
      if (dense_ == nullptr) {
        dense_ = std::make_unique<Predictions<DenseRows>>(DenseRows(row.size));
      }
      dense_->features.Append(row);
      dense_->terms.push_back(term);
      if (dense_->features.full()) Emit(std::exchange(dense_, nullptr));
      return;
    }
    if (sparse_ == nullptr) {
      sparse_ = std::make_unique<Predictions<SparseRows>>(SparseRows());
    }
    sparse_->features.Append(row, first_column);
    sparse_->terms.push_back(term);
    if (sparse_->features.full()) Emit(std::exchange(sparse_, nullptr));
  }

  void ReadMaxima(const v1::Losses& losses) {
    const v1::MaxAffineLosses& batch = losses.max_affine();
    const RowsView slopes(batch.slopes());
    const size_t pieces = batch.pieces() > 0 ? batch.pieces() : slopes.size();
    for (int t = 0; t * pieces < slopes.size() && stop_.ok(); ++t) {
      const double weight = ValueOr(losses.weights(), t, 1);
      if (weight == 0) continue;
      if (maxima_ == nullptr) maxima_ = std::make_unique<Maxima>();
      maxima_->rounds.push_back({maxima_->offsets.size(), pieces, weight});
      for (int k = t * pieces; k < (t + 1) * pieces; ++k) {
        maxima_->slopes.Append(slopes[k]);
        maxima_->offsets.push_back(ValueOr(batch.offsets(), k, 0));
      }
      if (maxima_->slopes.full()) Emit(std::exchange(maxima_, nullptr));
    }
  }

  void Emit(std::unique_ptr<Block> block) {
    if (block == nullptr) return;
    sink_(std::move(block));
    stop_.Update(CheckStop(options_));
  }

  int dimension_;
  const SolveOptions& options_;
  Sink sink_;
  absl::Status stop_;
  // The blocks being filled, or null.
  std::unique_ptr<Predictions<DenseRows>> dense_;
  std::unique_ptr<Predictions<SparseRows>> sparse_;
  std::unique_ptr<Maxima> maxima_;
};

}  // namespace

RetainedLosses::RetainedLosses(int dimension, const SolveOptions& options)
    : dimension_(dimension), options_(options) {
  census_.touched.resize(dimension);
}

absl::Status RetainedLosses::Load() {
  int64_t bytes = 0;
  const auto keep = [&](std::unique_ptr<Block> block) {
    block->Count(census_);
    bytes += block->bytes();
    cached_ = bytes <= options_.cache_bytes;
    cache_.push_back(std::move(block));
    if (!cached_) cache_.clear();
  };
  return BlockReader(dimension_, options_, keep).ReadAll();
}

void RetainedLosses::Renumber(std::vector<int> places) {
  if (!cached_) {
    places_ = std::move(places);
  } else if (!places.empty()) {
    for (const auto& block : cache_) block->Renumber(places);
  }
}

absl::Status RetainedLosses::AddTo(Model& model) const {
  OCO_RETURN_IF_ERROR(CheckStop(options_));
  if (!cached_) {
    const auto add = [&](std::unique_ptr<Block> block) {
      if (!places_.empty()) block->Renumber(places_);
      block->AddTo(model);
    };
    return BlockReader(dimension_, options_, add).ReadAll();
  }
  for (const auto& block : cache_) {
    block->AddTo(model);
    OCO_RETURN_IF_ERROR(CheckStop(options_));
  }
  return absl::OkStatus();
}

}  // namespace oco::learning::solver
