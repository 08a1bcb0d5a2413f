#include "client/cli/commands/rounds/typed_rows.h"

#include <algorithm>
#include <cstdint>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "client/cli/output/shorthand.h"
#include "common/status_macros.h"

namespace oco::cli {
namespace {

absl::StatusOr<v1::Rows> ParseTypedRow(const std::string& option,
                                       const std::string& text) {
  const bool named = absl::StrContains(text, '=');
  const bool sparse = !named && absl::StrContains(text, ':');
  v1::Rows row;
  for (absl::string_view cell : absl::StrSplit(text, ',')) {
    if (named || sparse) {
      const size_t split = cell.rfind(named ? '=' : ':');
      const absl::string_view key =
          absl::StripAsciiWhitespace(cell.substr(0, split));
      uint32_t column = 0;
      if (split == absl::string_view::npos ||
          (sparse && !absl::SimpleAtoi(key, &column))) {
        return absl::InvalidArgumentError(
            absl::StrCat(option, ": '", cell, "' is not ",
                         named ? "NAME=VALUE" : "COORDINATE:VALUE"));
      }
      named ? row.add_names(std::string{key}) : row.add_columns(column);
      cell.remove_prefix(split + 1);
    }
    OCO_ASSIGN_OR_RETURN(const std::vector<double> value,
                         ParseNumbers(option, std::string(cell)));
    row.add_values(value.front());
  }
  if (!sparse) row.set_width(row.values_size());
  return row;
}

}  // namespace

absl::StatusOr<v1::Rows> ParseTypedRows(const std::string& option,
                                        const std::vector<std::string>& texts) {
  v1::Rows rows;
  for (const std::string& text : texts) {
    OCO_ASSIGN_OR_RETURN(v1::Rows row, ParseTypedRow(option, text));
    if (&text != &texts.front()) {
      if (row.width() != rows.width() ||
          !std::ranges::equal(row.names(), rows.names())) {
        return absl::InvalidArgumentError(absl::StrCat(
            option, ": '", text, "' must have the same columns as '",
            texts.front(), "', in the same order"));
      }
      row.clear_names();
    }
    rows.MergeFrom(row);
    if (row.width() == 0) rows.add_row_ends(rows.columns_size());
  }
  return rows;
}

}  // namespace oco::cli
