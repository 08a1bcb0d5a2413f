#include "client/cli/files/text/numbers.h"

#include <fast_float/fast_float.h>
#include <unicode/uchar.h>
#include <unicode/unistr.h>

#include <algorithm>
#include <cmath>
#include <string>

#include "absl/strings/ascii.h"
#include "client/cli/files/text/decoder.h"
#include "client/cli/files/text/text.h"

namespace oco::files {
namespace {

std::optional<double> ParseWithMark(std::string_view text, char mark) {
  const double value = ParsePlainOrNan(text, mark);
  if (std::isnan(value)) return std::nullopt;
  return value;
}

// Typographic and full-width signs in ASCII, with '$' for every currency.
std::string ToAsciiSigns(std::string_view cell) {
  if (IsAscii(cell)) return std::string(cell);
  const icu::UnicodeString wide = icu::UnicodeString::fromUTF8(cell);
  std::string ascii;
  for (int i = 0; i < wide.length(); ++i) {
    const char16_t c = wide[i];
    if (c >= u'！' && c <= u'～') {
      ascii += static_cast<char>(c - u'！' + '!');
    } else if (c == u'−' || c == u'–') {
      ascii += '-';
    } else if (c == u'’') {
      ascii += '\'';
    } else if (u_isUWhiteSpace(c)) {
      ascii += ' ';
    } else if (u_charType(c) == U_CURRENCY_SYMBOL) {
      ascii += '$';
    } else {
      ascii += c < 0x80 ? static_cast<char>(c) : '?';
    }
  }
  return ascii;
}

bool StripFront(std::string_view& text, char sign) {
  if (!text.starts_with(sign)) return false;
  text = Trim(text.substr(1));
  return true;
}

bool StripBack(std::string_view& text, char sign) {
  if (!text.ends_with(sign)) return false;
  text = Trim(text.substr(0, text.size() - 1));
  return true;
}

// "12,345.6" and the Indian "1,23,456", but not "1,5" or "0,123".
std::optional<double> ParseGrouped(std::string_view text, char mark) {
  if (text.starts_with('-') || text.starts_with('+')) return std::nullopt;
  const auto leading_digits = [&text] {
    return std::min(text.find_first_not_of("0123456789"), text.size());
  };
  size_t group = leading_digits();
  const char separator = group < text.size() ? text[group] : mark;
  if (separator == mark ||
      std::string_view(".,' ").find(separator) == std::string_view::npos) {
    return ParseWithMark(text, mark);
  }
  if (group < 1 || group > 3 || text.front() == '0') return std::nullopt;
  std::string digits;
  while (group < text.size() && text[group] == separator) {
    digits += text.substr(0, group);
    text.remove_prefix(group + 1);
    group = leading_digits();
    if (group != 3 && (group != 2 || separator != ',')) return std::nullopt;
  }
  if (group != 3) return std::nullopt;
  return ParseWithMark(digits.append(text), mark);
}

}  // namespace

double ParsePlainOrNan(std::string_view text, char mark) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  if (text.empty()) return NAN;
  const char* end = text.data() + text.size();
  double value = 0;
  const auto result = fast_float::from_chars_advanced(
      text.data(), end, value,
      fast_float::parse_options(fast_float::chars_format::general, mark));
  const bool whole = result.ec == std::errc() && result.ptr == end;
  return whole && std::isfinite(value) ? value : NAN;
}

std::optional<double> ParsePlain(std::string_view text) {
  return ParseWithMark(text, '.');
}

std::optional<double> ParseNumber(std::string_view cell, char mark) {
  if (const auto plain = ParseWithMark(cell, mark)) return plain;
  if (cell.empty()) return std::nullopt;

  const std::string ascii = ToAsciiSigns(cell);
  std::string_view text = Trim(ascii);
  const bool leading_currency = StripFront(text, '$');
  bool negative = StripFront(text, '-');
  if (!negative && text.ends_with(')') && StripFront(text, '(')) {
    negative = StripBack(text, ')');
  }
  if (!negative) StripFront(text, '+');
  const bool percent = StripBack(text, '%');
  if (!leading_currency && !StripFront(text, '$')) StripBack(text, '$');
  negative = negative || StripBack(text, '-');

  const std::optional<double> size = ParseGrouped(text, mark);
  if (!size) return std::nullopt;
  return (negative ? -*size : *size) / (percent ? 100 : 1);
}

bool IsNumber(std::string_view cell) {
  return ParseNumber(cell, '.') || ParseNumber(cell, ',');
}

bool IsMissing(std::string_view cell) {
  static constexpr std::string_view kSpellings[] = {
      "",    "na",   "n/a", "n.a.", "#n/a", "#na", "<na>", "#nv",
      "nan", "-nan", "nat", "null", "none", "nil", "\\n",  "missing",
      "-",   "--",   "–",   "—",    ".",    "..",  "?"};
  if (cell.empty()) return true;
  if (cell.size() > 12) return false;
  return std::ranges::find(kSpellings, Fold(cell)) != std::end(kSpellings);
}

std::optional<double> ParseBoolean(std::string_view cell) {
  const std::string word = Fold(cell);
  if (word != "true" && word != "false") return std::nullopt;
  return word == "true" ? 1 : 0;
}

std::optional<double> ParseTruth(std::string_view cell) {
  const std::string word = Fold(cell);
  if (word != "yes" && word != "no") return ParseBoolean(cell);
  return word == "yes" ? 1 : 0;
}

}  // namespace oco::files
