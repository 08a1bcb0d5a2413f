// The blends that answer one request, and the notes that go with them.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "server/forecasting/timeline/screening.h"

namespace oco::forecasting {

class Answers {
 public:
  // About the memory that the answers and their pieces take.
  static int64_t BytesFor(const Screening& screening, int levels);

  // Takes the answers of the batch's open forecasts at once, since applying the
  // batch may close them. `source_rows` are as in Reading.
  Answers(const Batch& batch, const Screening& screening,
          std::span<const int64_t> source_rows, int levels);

  // Takes the batch's new forecasts, in its order.
  void AddNew(const Forecast& forecast) {
    Fill(new_places_[next_new_++], forecast);
  }

  // `BlendResponse.rows`, in pieces.
  std::vector<v1::Table> Pieces(const v1::ForecasterSpec& spec,
                                v1::Forecaster::TimeKind time_kind) const;

 private:
  struct Row {
    int64_t source;
    int64_t issued;
    int64_t time;
    double target;
  };

  void Fill(size_t place, const Forecast& forecast);

  const size_t width_;
  // Both are in the order of the request's rows.
  std::vector<Row> rows_;
  Vector blends_;
  std::vector<size_t> new_places_;
  size_t next_new_ = 0;
};

// Adds a sentence to the summary's notes for each count that a person should
// know of.
// `latest_issue` is the forecaster's, from before the table came.
void ExplainCounts(int64_t latest_issue, v1::Forecaster::TimeKind kind,
                   v1::BlendSummary& summary);

}  // namespace oco::forecasting
