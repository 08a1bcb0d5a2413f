#include "server/forecasting/replies/table_writer.h"

#include <utility>

namespace oco::forecasting {

TableWriter::TableWriter(std::vector<std::string> names, int64_t piece_rows)
    : names_(std::move(names)), piece_rows_(piece_rows) {
  BeginPiece();
}

TableWriter& TableWriter::operator<<(double number) {
  NextCell().add_numbers(number);
  return *this;
}

TableWriter& TableWriter::operator<<(const std::string& text) {
  const size_t index = next_column_;
  v1::Column& column = NextCell();
  const auto [code, added] =
      codes_[index].try_emplace(text, column.texts_size());
  if (added) column.add_texts(text);
  column.add_codes(code->second);
  return *this;
}

void TableWriter::BeginPiece() {
  v1::Table& piece = pieces_.emplace_back();
  for (const std::string& name : names_) piece.add_columns()->set_name(name);
  codes_.assign(names_.size(), {});
  rows_ = 0;
}

v1::Column& TableWriter::NextCell() {
  if (next_column_ == 0) {
    if (rows_ == piece_rows_) BeginPiece();
    ++rows_;
  }
  v1::Column& column = *pieces_.back().mutable_columns(next_column_);
  if (++next_column_ == names_.size()) next_column_ = 0;
  return column;
}

}  // namespace oco::forecasting
