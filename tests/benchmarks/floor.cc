#include <benchmark/benchmark.h>

#include <chrono>
#include <cmath>
#include <vector>

#include "tests/benchmarks/commands.h"
#include "tests/support/public_data.h"

namespace oco::bench {

Figures MeasureFloor(const std::string& file, int repeat) {
  constexpr double kRate = 0.25;
  const test::DataSet data = test::ReadLibsvm(file);
  const v1::PredictionLosses& losses = data.losses.prediction();
  const uint32_t* const columns = losses.features().columns().data();
  std::vector<double> weights(data.dimension);
  std::vector<double> squares(data.dimension, 1e-12);
  std::vector<double> gradient_sum(data.dimension);
  double loss = 0;

  // Every feature of these rows is 0 or 1.
  const auto start = std::chrono::steady_clock::now();
  for (int pass = 0; pass < repeat; ++pass) {
    uint32_t begin = 0;
    for (int t = 0; t < losses.targets_size(); ++t) {
      const uint32_t end = losses.features().row_ends(t);
      const double label = losses.targets(t);
      double prediction = 0;
      for (uint32_t k = begin; k < end; ++k) prediction += weights[columns[k]];
      const double odds = std::exp(-label * prediction);
      loss += std::log(1 + odds);
      const double slope = -label * odds / (1 + odds);
      for (uint32_t k = begin; k < end; ++k) {
        const uint32_t i = columns[k];
        gradient_sum[i] += slope;
        squares[i] += slope * slope;
        weights[i] -= kRate * slope / std::sqrt(squares[i]);
      }
      begin = end;
    }
  }
  benchmark::DoNotOptimize(gradient_sum);
  const std::chrono::duration<double> elapsed =
      std::chrono::steady_clock::now() - start;
  const double rounds = static_cast<double>(repeat) * losses.targets_size();
  return {{"rounds_per_second", rounds / elapsed.count()},
          {"mean_loss", loss / rounds}};
}

}  // namespace oco::bench
