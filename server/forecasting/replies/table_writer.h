// Builds the tables of a reply, row by row.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "oco/v1/forecaster.pb.h"

namespace oco::forecasting {

// Cells are written left to right, and a row ends with its last column.
class TableWriter {
 public:
  // A piece ends after `piece_rows` rows.
  explicit TableWriter(std::vector<std::string> names,
                       int64_t piece_rows = INT64_MAX);

  TableWriter& operator<<(double number);
  TableWriter& operator<<(const std::string& text);

  // At least one, so that even an empty table shows its columns.
  std::vector<v1::Table> TakePieces() && { return std::move(pieces_); }

 private:
  void BeginPiece();
  v1::Column& NextCell();

  const std::vector<std::string> names_;
  const int64_t piece_rows_;
  std::vector<v1::Table> pieces_;
  // For each column, the codes of the current piece's texts.
  std::vector<absl::flat_hash_map<std::string, uint32_t>> codes_;
  int64_t rows_ = 0;  // that the current piece has begun
  size_t next_column_ = 0;
};

}  // namespace oco::forecasting
