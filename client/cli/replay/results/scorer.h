// Scores a replay's predictions, each made before its row was learnt.
#pragma once

#include "client/cli/replay/play/round_sink.h"
#include "client/cli/report/page.h"

namespace oco::replay {

class Scorer : public RoundSink {
 public:
  // Adds what it found to `run`: the scores, or the mean weights. Does nothing
  // if it has seen no row.
  virtual void Report(report::Run& run) const = 0;

 protected:
  static double WeightOf(const files::Batch& batch, int row) {
    return batch.weights.empty() ? 1 : batch.weights[row];
  }
};

}  // namespace oco::replay
