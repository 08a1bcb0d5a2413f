// Gathers the cells of one column of a file into pieces of a Table.
#pragma once

#include <string>
#include <string_view>

#include "absl/container/flat_hash_map.h"
#include "oco/v1/forecaster.pb.h"

namespace oco::blend {

// A key's cells stay as they were written. Any other column goes as numbers
// until it shows some text, and then as text with its numbers in C's notation.
// The server decides whether that is a fault.
class alignas(64) ColumnBuilder {  // two threads fill neighbours
 public:
  // `mark` is the decimal mark, or 0 while that is not known.
  ColumnBuilder(std::string name, bool key, char mark);

  // False, with no mark known, for a number that is not in C's notation.
  bool Add(std::string_view cell);

  bool key() const { return key_; }

  // Hands over the piece, and starts the next.
  v1::Column Take();

 private:
  double Parse(std::string_view cell) const;  // NaN if it is no number
  bool AddUsualKey(std::string_view cell);
  bool AddText(std::string_view cell);
  void TurnToText();

  v1::Column column_;
  bool key_;
  bool as_text_;
  char mark_;
  absl::flat_hash_map<std::string, uint32_t> codes_;  // by cell, in this piece
};

// The shortest text that reads back as `number`. NaN adds nothing.
void AppendNumber(double number, std::string& text);

}  // namespace oco::blend
