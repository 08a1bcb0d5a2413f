// Tables of forecasts, from text.
#pragma once

#include <string>
#include <vector>

#include "absl/strings/str_split.h"
#include "oco/v1/forecaster.pb.h"

namespace oco::test {

// "a,b / 1,2 / 3," is a header and two rows. Every cell is sent as text, and a
// short row is filled with empty cells.
inline v1::Table TextTable(const std::string& text) {
  v1::Table table;
  if (text.empty()) return table;
  for (const absl::string_view line : absl::StrSplit(text, " / ")) {
    std::vector<std::string> cells = absl::StrSplit(line, ',');
    if (table.columns().empty()) {
      for (const std::string& name : cells) table.add_columns()->set_name(name);
      continue;
    }
    cells.resize(table.columns_size());
    for (int i = 0; i < table.columns_size(); ++i) {
      table.mutable_columns(i)->add_texts(cells[i]);
    }
  }
  return table;
}

}  // namespace oco::test
