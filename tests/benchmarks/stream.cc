#include <chrono>

#include "oco/client.h"
#include "tests/benchmarks/commands.h"
#include "tests/support/matchers.h"
#include "tests/support/public_data.h"

namespace oco::bench {
namespace {

using test::Must;

constexpr int kBatchRows = 4096;

std::vector<v1::RevealRequest> Batches(const v1::PredictionLosses& all) {
  const v1::Rows& rows = all.features();
  const bool ones = std::all_of(rows.values().begin(), rows.values().end(),
                                [](double value) { return value == 1; });
  std::vector<v1::RevealRequest> batches;
  for (int t = 0, k = 0; t < all.targets_size(); ++t) {
    if (t % kBatchRows == 0) {
      batches.push_back(test::Parse<v1::RevealRequest>(
          "per_round: true omit_weights: true"
          " losses { prediction { function: FUNCTION_LOGISTIC } }"));
    }
    v1::PredictionLosses& batch =
        *batches.back().mutable_losses()->mutable_prediction();
    v1::Rows& features = *batch.mutable_features();
    for (; k < rows.row_ends(t); ++k) {
      features.add_columns(rows.columns(k));
      if (!ones) features.add_values(rows.values(k));
    }
    features.add_row_ends(features.columns_size());
    batch.add_targets(all.targets(t));
  }
  return batches;
}

}  // namespace

Figures MeasureStream(const std::string& server, const std::string& file,
                      int repeat) {
  const test::DataSet data = test::ReadLibsvm(file);
  const std::vector<v1::RevealRequest> batches =
      Batches(data.losses.prediction());
  v1::LearnerSpec spec;
  spec.set_dimension(data.dimension);
  spec.mutable_domain()->mutable_unconstrained();
  const client::Learner learner =
      Must(Must(client::Client::Connect(server)).Create(client::NewId(), spec));

  const auto start = std::chrono::steady_clock::now();
  client::PlayStream stream = learner.Play();
  v1::Regret regret;
  for (int pass = 0; pass < repeat; ++pass) {
    for (const v1::RevealRequest& batch : batches) {
      stream.Send(batch).IgnoreError();  // Receive reports it
      while (stream.ready() > 0) regret = Must(stream.Receive()).regret();
    }
  }
  while (stream.pending() > 0) regret = Must(stream.Receive()).regret();
  const std::chrono::duration<double> elapsed =
      std::chrono::steady_clock::now() - start;

  const auto rounds = static_cast<double>(regret.rounds());
  if (regret.rounds() !=
          int64_t{repeat} * data.losses.prediction().targets_size() ||
      !learner.Delete().ok()) {
    throw std::runtime_error("the stream ended early");
  }
  return {{"rounds_per_second", rounds / elapsed.count()},
          {"mean_loss", regret.cumulative_loss() / rounds}};
}

}  // namespace oco::bench
