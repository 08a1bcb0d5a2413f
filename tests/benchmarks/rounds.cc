// Whole rounds through Learner::Reveal, with their checks and their regret
// books, beside plain loops that give the same figures.
#include <benchmark/benchmark.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "server/learning/kernels/kernels.h"
#include "server/learning/kernels/large_array.h"
#include "tests/benchmarks/commands.h"
#include "tests/learning/test_learner.h"

namespace oco::bench {
namespace {

using learning::Vector;

constexpr double kStep = 0.05;
constexpr int kSmall = 1024;
constexpr int kLarge = 1 << 20;
constexpr int kDenseRows = 32;
constexpr int kSparseRows = 1024;
constexpr int kNonzeros = 14;

std::vector<Vector> RandomRows(int rows, int dimension) {
  std::mt19937_64 random(1);
  std::vector<Vector> values(rows);
  for (Vector& row : values) row = learning::Gaussian(random, dimension);
  return values;
}

// Plays the batches in turn, for ever.
void PlayLearner(benchmark::State& state, const std::string& spec,
                 const std::vector<v1::Losses>& batches) {
  learning::TestLearner learner(spec);
  std::vector<v1::RevealRequest> requests(batches.size());
  v1::RevealResponse response;
  size_t next = 0;
  const auto play = [&] {
    test::Must(
        learner->Reveal(requests[next++ % requests.size()], 0, {}, response));
  };
  for (size_t k = 0; k < batches.size(); ++k) {
    *requests[k].mutable_losses() = batches[k];
    requests[k].set_omit_weights(true);
    play();
  }
  for (auto _ : state) play();
}

struct PlainLearner {
  Vector weights = Vector(kSmall, 1.0 / kSmall);
  Vector sums = Vector(kSmall);
  double cost = 0;
  double bound = 0;
  bool finite = true;

  void Hedge(const Vector& loss) {
    double low = loss[0];
    double high = loss[0];
    double best = learning::kInfinity;
    for (int i = 0; i < kSmall; ++i) {
      finite &= std::isfinite(loss[i]);
      cost += loss[i] * weights[i];
      sums[i] += loss[i];
      low = std::min(low, loss[i]);
      high = std::max(high, loss[i]);
      best = std::min(best, sums[i]);
    }
    bound += kStep * (high - low) * (high - low) / 8;
    double total = 0;
    for (int i = 0; i < kSmall; ++i) {
      total += weights[i] = std::exp(kStep * (best - sums[i]));
    }
    for (double& weight : weights) weight /= total;
  }

  // On the unit ball.
  void Ogd(const Vector& loss) {
    double squares = 0;
    for (int i = 0; i < kSmall; ++i) {
      finite &= std::isfinite(loss[i]);
      cost += loss[i] * weights[i];
      sums[i] += loss[i];
      squares += loss[i] * loss[i];
    }
    bound += kStep * squares / 2;
    double norm = 0;
    for (int i = 0; i < kSmall; ++i) {
      weights[i] -= kStep * loss[i];
      norm += weights[i] * weights[i];
    }
    const double shrink = 1 / std::max(std::sqrt(norm), 1.0);
    for (double& weight : weights) weight *= shrink;
  }
};

void PlayPlain(benchmark::State& state,
               void (PlainLearner::*round)(const Vector&)) {
  const std::vector<Vector> rows = RandomRows(kDenseRows, kSmall);
  PlainLearner learner;
  for (auto _ : state) {
    for (const Vector& row : rows) (learner.*round)(row);
    benchmark::DoNotOptimize(learner);
  }
}

// One vectorised pass over each array of a dense OGD round: the loss is read,
// and the weights and the sum of gradients are read and written.
void StreamArrays(benchmark::State& state) {
  const std::vector<Vector> rows = RandomRows(4, kLarge);
  Vector weights = learning::LargeArray(kLarge);
  Vector sums = learning::LargeArray(kLarge);
  size_t next = 0;
  for (auto _ : state) {
    benchmark::DoNotOptimize(
        learning::kernels::Sum(rows[next++ % rows.size()]));
    learning::kernels::Scale(-1, weights);
    learning::kernels::Scale(-1, sums);
  }
}

// Enough batches that their columns cannot all stay in a cache.
std::vector<v1::Losses> SparseBatches(int dimension) {
  std::mt19937_64 random(2);
  std::vector<v1::Losses> batches(256);
  for (v1::Losses& batch : batches) {
    v1::PredictionLosses& losses = *batch.mutable_prediction();
    losses.set_function(v1::PredictionLosses::FUNCTION_LOGISTIC);
    for (int t = 0; t < kSparseRows; ++t) {
      std::set<uint32_t> columns;
      while (columns.size() < kNonzeros) columns.insert(random() % dimension);
      losses.mutable_features()->mutable_columns()->Add(columns.begin(),
                                                        columns.end());
      losses.mutable_features()->add_row_ends(losses.features().columns_size());
      losses.add_targets(random() % 2 == 0 ? 1 : -1);
    }
  }
  return batches;
}

// Keeps each benchmark's best time per iteration.
class BestTimes final : public benchmark::BenchmarkReporter {
 public:
  bool ReportContext(const Context& /*context*/) override { return true; }
  void ReportRuns(const std::vector<Run>& runs) override {
    for (const Run& run : runs) {
      if (run.run_type != Run::RT_Iteration) continue;
      const double time = run.GetAdjustedCPUTime();
      double& best = nanoseconds.try_emplace(run.run_name.function_name, time)
                         .first->second;
      best = std::min(best, time);
    }
  }

  Figures nanoseconds;
};

}  // namespace

Figures MeasureRounds() {
  const auto add = [](const char* name, auto... arguments) {
    benchmark::RegisterBenchmark(name, arguments...)
        ->MinTime(0.2)
        ->Repetitions(3);
  };
  const auto spec = [](int dimension, const char* domain,
                       const std::string& algorithm) {
    return absl::StrCat("dimension: ", dimension, " domain { ", domain,
                        " } algorithm { ", algorithm, " }");
  };
  const std::string step = absl::StrCat(" { step { constant: ", kStep, " } }");
  const std::vector small = {learning::Linear(RandomRows(kDenseRows, kSmall))};
  std::vector<v1::Losses> large;
  for (const Vector& row : RandomRows(4, kLarge))
    large.push_back(learning::Linear({row}));

  add("hedge", PlayLearner, spec(kSmall, "simplex {}", "hedge" + step), small);
  add("plain_hedge", PlayPlain, &PlainLearner::Hedge);
  add("ogd", PlayLearner, spec(kSmall, "ball { radius: 1 }", "ogd" + step),
      small);
  add("plain_ogd", PlayPlain, &PlainLearner::Ogd);
  add("dense", PlayLearner, spec(kLarge, "ball { radius: 1 }", "ogd" + step),
      large);
  add("stream", StreamArrays);
  add("narrow", PlayLearner, spec(1 << 10, "unconstrained {}", ""),
      SparseBatches(1 << 10));
  add("wide", PlayLearner, spec(1 << 22, "unconstrained {}", ""),
      SparseBatches(1 << 22));
  BestTimes times;
  benchmark::RunSpecifiedBenchmarks(&times);

  Figures& ns = times.nanoseconds;
  return {{"hedge_1024", ns["plain_hedge"] / ns["hedge"]},
          {"hedge_round_ns", ns["hedge"] / kDenseRows},
          {"ogd_1024", ns["plain_ogd"] / ns["ogd"]},
          {"ogd_round_ns", ns["ogd"] / kDenseRows},
          {"dense_2_20", ns["dense"] / ns["stream"]},
          {"dense_round_ns", ns["dense"]},
          {"sparse_2_22", ns["wide"] / ns["narrow"]},
          {"sparse_round_ns", ns["narrow"] / kSparseRows}};
}

}  // namespace oco::bench
