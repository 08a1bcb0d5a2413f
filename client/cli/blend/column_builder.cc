#include "client/cli/blend/column_builder.h"

#include <charconv>
#include <cmath>
#include <utility>

#include "client/cli/files/text/numbers.h"

namespace oco::blend {

ColumnBuilder::ColumnBuilder(std::string name, bool key, char mark)
    : key_(key), as_text_(key), mark_(mark) {
  column_.set_name(std::move(name));
}

double ColumnBuilder::Parse(std::string_view cell) const {
  return mark_ == 0 ? files::ParsePlainOrNan(cell)
                    : files::ParseNumber(cell, mark_).value_or(NAN);
}

bool ColumnBuilder::Add(std::string_view cell) {
  if (as_text_) return AddText(cell);
  const double number = Parse(cell);
  if (!std::isnan(number) || files::IsMissing(cell)) {
    column_.add_numbers(number);
    return true;
  }
  TurnToText();
  return AddText(cell);
}

// In a sorted table a key repeats the one above it, or follows it as it did
// before. Either is found with no hashing.
bool ColumnBuilder::AddUsualKey(std::string_view cell) {
  if (column_.codes().empty()) return false;
  const uint32_t above = *column_.codes().rbegin();
  for (const uint32_t code : {above, above + 1}) {
    if (code < column_.texts_size() && column_.texts(code) == cell) {
      column_.add_codes(code);
      return true;
    }
  }
  return false;
}

bool ColumnBuilder::AddText(std::string_view cell) {
  if (key_ && AddUsualKey(cell)) return true;
  const auto [entry, added] = codes_.try_emplace(
      absl::string_view(cell.data(), cell.size()), column_.texts_size());
  column_.add_codes(entry->second);
  if (!added) return true;
  std::string& text = *column_.add_texts();
  if (key_) {
    text = cell;
    return true;
  }
  if (const double number = Parse(cell); !std::isnan(number)) {
    AppendNumber(number, text);
  } else if (files::IsNumber(cell)) {
    // The server reads a decimal point, so a number in the wrong notation must
    // not reach it bare.
    text = "'" + std::string(cell) + "'";
    return mark_ != 0;
  } else if (!files::IsMissing(cell)) {
    text = cell;
  }
  return true;
}

void ColumnBuilder::TurnToText() {
  as_text_ = true;
  for (const double number : column_.numbers()) {
    column_.add_codes(column_.texts_size());
    AppendNumber(number, *column_.add_texts());
  }
  column_.clear_numbers();
}

v1::Column ColumnBuilder::Take() {
  v1::Column piece = std::exchange(column_, {});
  column_.set_name(piece.name());
  column_.mutable_numbers()->Reserve(piece.numbers_size());
  column_.mutable_codes()->Reserve(piece.codes_size());
  codes_.erase(codes_.begin(), codes_.end());  // keeps the memory
  return piece;
}

void AppendNumber(double number, std::string& text) {
  if (std::isnan(number)) return;
  char digits[32];
  // 100000 reads better than its shortest form, 1e+05.
  const bool whole = std::abs(number) < 1e15 && number == std::trunc(number);
  text.append(digits,
              whole ? std::to_chars(digits, std::end(digits),
                                    static_cast<int64_t>(number))
                          .ptr
                    : std::to_chars(digits, std::end(digits), number).ptr);
}

}  // namespace oco::blend
