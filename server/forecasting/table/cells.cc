#include "server/forecasting/table/cells.h"

#include <algorithm>
#include <bit>
#include <charconv>
#include <cmath>
#include <limits>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "common/errors.h"
#include "common/status_macros.h"

namespace oco::forecasting {
namespace {

int Length(const v1::Column& column) {
  if (!column.numbers().empty()) return column.numbers_size();
  return column.codes().empty() ? column.texts_size() : column.codes_size();
}

uint32_t TextIndex(const v1::Column& column, int row) {
  return column.codes().empty() ? row : column.codes(row);
}

absl::Status CheckColumn(const v1::Column& column, const v1::Column& first) {
  if (!column.numbers().empty() &&
      !(column.texts().empty() && column.codes().empty())) {
    return Invalid("column ", Quote(column.name()),
                   " has both numbers and texts");
  }
  for (const uint32_t code : column.codes()) {
    if (code >= column.texts_size()) {
      return Invalid("column ", Quote(column.name()), " has the code ", code,
                     ", but only ", Count(column.texts_size(), "text"));
    }
  }
  if (Length(column) != Length(first)) {
    return Invalid("column ", Quote(column.name()), " has ",
                   Count(Length(column), "row"), ", but column ",
                   Quote(first.name()), " has ", Length(first));
  }
  return absl::OkStatus();
}

}  // namespace

bool IsMissing(absl::string_view text) {
  text = absl::StripAsciiWhitespace(text);
  return std::ranges::any_of(
      std::initializer_list<absl::string_view>{"", "na", "n/a", "#n/a", "<na>",
                                               "nan", "nat", "null", "none",
                                               "-", "?"},
      [text](auto word) { return absl::EqualsIgnoreCase(text, word); });
}

double ParseCell(absl::string_view text) {
  if (double number; absl::SimpleAtod(text, &number)) return number;
  return IsMissing(text) ? std::numeric_limits<double>::quiet_NaN()
                         : std::numeric_limits<double>::infinity();
}

absl::StatusOr<Cells> Cells::Join(std::span<const v1::Table* const> pieces,
                                  std::string row_word) {
  Cells cells;
  cells.row_word_ = std::move(row_word);
  for (const v1::Table* piece : pieces) {
    if (piece->columns().empty()) continue;
    cells.pieces_.push_back(piece);
    if (!std::ranges::equal(piece->columns(), cells.pieces_[0]->columns(), {},
                            &v1::Column::name, &v1::Column::name)) {
      return Invalid("the piece that starts at ", cells.RowNumber(cells.rows()),
                     " has other columns than the first piece");
    }
    for (const v1::Column& column : piece->columns()) {
      OCO_RETURN_IF_ERROR(CheckColumn(column, piece->columns(0)));
    }
    cells.starts_.push_back(cells.rows() + Length(piece->columns(0)));
  }
  if (cells.rows() > std::numeric_limits<int32_t>::max()) {
    return Invalid("a table must have fewer than 2^31 rows");
  }
  return cells;
}

Dictionary Cells::Texts(int column) const {
  Dictionary result;
  result.codes.reserve(rows());
  absl::flat_hash_map<std::string, uint32_t> by_text;
  absl::flat_hash_map<uint64_t, uint32_t> by_bits;
  const auto code_of = [&](const std::string& text) {
    const auto [entry, added] = by_text.try_emplace(text, by_text.size());
    if (added) result.texts.push_back(text);
    return entry->second;
  };
  constexpr uint32_t kUnseen = -1;
  std::vector<uint32_t> piece_codes;
  for (const v1::Table* piece : pieces_) {
    const v1::Column& source = piece->columns(column);
    for (const double number : source.numbers()) {
      const auto [entry, added] =
          by_bits.try_emplace(std::bit_cast<uint64_t>(number));
      if (added) entry->second = code_of(NumberText(number));
      result.codes.push_back(entry->second);
    }
    if (source.texts().empty()) continue;
    piece_codes.assign(source.texts_size(), kUnseen);
    for (int row = 0, end = Length(source); row < end; ++row) {
      const uint32_t index = TextIndex(source, row);
      if (piece_codes[index] == kUnseen) {
        piece_codes[index] = code_of(source.texts(index));
      }
      result.codes.push_back(piece_codes[index]);
    }
  }
  return result;
}

std::string Cells::Text(size_t row, int column) const {
  const size_t piece =
      std::ranges::upper_bound(starts_, row) - starts_.begin() - 1;
  const v1::Column& source = pieces_[piece]->columns(column);
  row -= starts_[piece];
  return source.numbers().empty() ? source.texts(TextIndex(source, row))
                                  : NumberText(source.numbers(row));
}

std::span<const double> Cells::Numbers(size_t piece, int column,
                                       std::vector<double>& scratch) const {
  const v1::Column& source = pieces_[piece]->columns(column);
  if (source.texts().empty()) {
    return {source.numbers().data(), source.numbers().data() + Length(source)};
  }
  std::vector<double> parsed(source.texts_size());
  std::ranges::transform(source.texts(), parsed.begin(), ParseCell);
  scratch.resize(Length(source));
  for (size_t row = 0; row < scratch.size(); ++row) {
    scratch[row] = parsed[TextIndex(source, row)];
  }
  return scratch;
}

std::vector<double> Cells::Numbers(int column) const {
  std::vector<double> all, scratch;
  all.reserve(rows());
  for (size_t piece = 0; piece < pieces(); ++piece) {
    const std::span<const double> numbers = Numbers(piece, column, scratch);
    all.insert(all.end(), numbers.begin(), numbers.end());
  }
  return all;
}

bool Cells::IsText(int column) const {
  bool text = false;
  std::vector<double> scratch;
  for (size_t piece = 0; piece < pieces(); ++piece) {
    const bool as_numbers = pieces_[piece]->columns(column).texts().empty();
    for (const double number : Numbers(piece, column, scratch)) {
      if (std::isnan(number)) continue;
      if (as_numbers || std::isfinite(number)) return false;
      text = true;
    }
  }
  return text;
}

bool Cells::IsBlank(size_t row) const {
  for (int column = 0; column < columns(); ++column) {
    if (!IsMissing(Text(row, column))) return false;
  }
  return true;
}

std::string Cells::RowNumber(size_t row) const {
  return absl::StrCat(row_word_, " ", row + 1);
}

std::string Cells::Describe(size_t row) const {
  if (keys_.empty()) return RowNumber(row);
  const auto key = [&](std::string* out, int column) {
    const std::string quoted = Quote(name(column));
    absl::StrAppend(out, quoted.substr(1, quoted.size() - 2), " ",
                    Quote(Text(row, column)));
  };
  return absl::StrCat(RowNumber(row), " (", absl::StrJoin(keys_, ", ", key),
                      ")");
}

absl::Status Cells::BadNumber(size_t row, int column,
                              double max_magnitude) const {
  const std::string text = Text(row, column);
  const std::string where =
      absl::StrCat(Describe(row), ": column ", Quote(name(column)), " has ");
  double number;
  if (!absl::SimpleAtod(text, &number)) {
    return Invalid(where, Quote(text),
                   ", which is not a number; correct it, or leave it empty");
  }
  if (std::isinf(number)) {
    return Invalid(where, "an infinite value; correct it, or leave it empty");
  }
  return Invalid(where, NumberText(number), ", beyond the limit of ",
                 max_magnitude, " (--max-magnitude)");
}

std::string NumberText(double number) {
  if (std::isnan(number)) return "";
  if (std::abs(number) < 9e18 && number == std::trunc(number)) {
    return absl::StrCat(static_cast<int64_t>(number));
  }
  char text[32];
  return {text, std::to_chars(text, std::end(text), number).ptr};
}

std::string QuoteAll(std::span<const std::string> names) {
  const size_t shown = std::min<size_t>(names.size(), 12);
  std::string text = absl::StrJoin(
      names.first(shown), ", ",
      [](std::string* out, const std::string& name) { *out += Quote(name); });
  if (shown < names.size()) {
    absl::StrAppend(&text, " and ", names.size() - shown, " more");
  }
  return text;
}

std::string Count(int64_t count, absl::string_view noun) {
  return absl::StrCat(count, " ", noun, count == 1 || count == -1 ? "" : "s");
}

}  // namespace oco::forecasting
