#include "client/cli/commands/rounds/typed_rows.h"

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "client/cli/files/text/numbers.h"
#include "client/cli/files/text/text.h"
#include "client/cli/output/shorthand.h"
#include "common/errors.h"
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

absl::Status AddNamedFeature(std::string_view cell, v1::Rows& rows) {
  const size_t split = cell.find('=');
  if (split == std::string_view::npos) {
    return Invalid(
        "--features: ", files::Quote(cell),
        " is not NAME=VALUE, which a learner with named features needs");
  }
  const std::string_view text = files::Trim(cell.substr(split + 1));
  std::optional<double> value = files::ParsePlain(text);
  if (!value) value = files::ParseBoolean(text);
  if (!value && files::IsMissing(text)) value = NAN;
  rows.add_columns(rows.names_size());
  rows.add_names(std::string(files::Trim(cell.substr(0, split))));
  // Quotes make a category of a number, as in zip="10115".
  const bool quoted =
      text.size() > 2 && text.starts_with('"') && text.ends_with('"');
  rows.add_categories(
      value ? ""
            : std::string(quoted ? text.substr(1, text.size() - 2) : text));
  rows.add_values(value.value_or(1));
  return absl::OkStatus();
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

absl::StatusOr<v1::Rows> ParseTypedFeatures(
    const std::vector<std::string>& texts, const v1::LearnerSpec& spec) {
  if (!spec.has_named_features()) return ParseTypedRows("--features", texts);
  v1::Rows rows;
  for (const std::string& text : texts) {
    const std::vector<std::string> cells = absl::StrSplit(text, ',');
    for (const std::string& cell : cells) {
      OCO_RETURN_IF_ERROR(AddNamedFeature(cell, rows));
    }
    rows.add_row_ends(rows.columns_size());
  }
  return rows;
}

}  // namespace oco::cli
