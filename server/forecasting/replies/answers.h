// The blends that answer one request, and the notes that go with them.
#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "server/forecasting/timeline/screening.h"

namespace oco::forecasting {

class Answers {
 public:
  // About the memory that the answers take.
  static int64_t BytesFor(const Screening& screening, int levels);

  // Takes the answers of the batch's open forecasts at once, since applying the
  // batch may close them. `source_rows` are as in Reading.
  Answers(const Batch& batch, const Screening& screening,
          std::span<const int64_t> source_rows, ConstSpan levels);

  // Takes the batch's new forecasts, in its order.
  void AddNew(const Forecast& forecast) {
    Fill(new_places_[next_new_++], forecast);
  }

  // `BlendResponse.rows`, in pieces.
  std::vector<v1::Table> TakePieces() && { return std::move(pieces_); }

 private:
  // Writes cells of one row, from `column` on.
  void Write(uint32_t place, int column, ConstSpan cells);
  void Fill(uint32_t place, const Forecast& forecast);

  const uint32_t piece_rows_;
  // Their rows are in the order of the request's. A place counts over all.
  std::vector<v1::Table> pieces_;
  std::vector<uint32_t> new_places_;
  size_t next_new_ = 0;
};

// Adds a sentence to the summary's notes for each count that a person should
// know of.
// `latest_issue` is the forecaster's, from before the table came.
void ExplainCounts(int64_t latest_issue, v1::Forecaster::TimeKind kind,
                   v1::BlendSummary& summary);

}  // namespace oco::forecasting
