#include "client/cli/output/print.h"

#include <google/protobuf/util/json_util.h>
#include <google/protobuf/wrappers.pb.h>
#include <unicode/uchar.h>
#include <unicode/utf8.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdio>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/strings/strip.h"

namespace oco::cli {
namespace {

// Calls visit(code point, its bytes). Invalid bytes come as a negative one.
template <typename Visitor>
void ForEachCharacter(std::string_view text, Visitor visit) {
  const auto* bytes = reinterpret_cast<const uint8_t*>(text.data());
  for (size_t next = 0; next < text.size();) {
    const size_t start = next;
    UChar32 character = 0;
    U8_NEXT(bytes, next, text.size(), character);
    visit(character, text.substr(start, next - start));
  }
}

bool MovesText(UChar32 character) {
  return (U_GET_GC_MASK(character) &
          (U_GC_CC_MASK | U_GC_ZL_MASK | U_GC_ZP_MASK)) != 0 ||
         u_hasBinaryProperty(character, UCHAR_BIDI_CONTROL) != 0;
}

// The terminal cells that printable text takes.
size_t DisplayWidth(std::string_view text) {
  size_t width = 0;
  ForEachCharacter(text, [&](UChar32 character, std::string_view) {
    if ((U_GET_GC_MASK(character) & (U_GC_MN_MASK | U_GC_CF_MASK)) != 0) return;
    const int kind = u_getIntPropertyValue(character, UCHAR_EAST_ASIAN_WIDTH);
    width += kind == U_EA_WIDE || kind == U_EA_FULLWIDTH ? 2 : 1;
  });
  return width;
}

// Also "-" for none, and a bound such as "<-999".
bool ReadsAsNumber(const std::string& cell) {
  double ignored = 0;
  return cell == "-" ||
         absl::SimpleAtod(absl::StripPrefix(cell, "<"), &ignored);
}

}  // namespace

std::string ToJson(const google::protobuf::Message& message) {
  google::protobuf::util::JsonPrintOptions options;
  options.preserve_proto_field_names = true;
  options.always_print_primitive_fields = true;
  std::string json;
  // Only a message of a type unknown to this program could fail.
  google::protobuf::util::MessageToJsonString(message, &json, options);
  return json;
}

std::string JsonValue(const std::string& text) {
  google::protobuf::StringValue value;
  value.set_value(text);
  return ToJson(value);
}

std::string JsonValue(double number) {
  google::protobuf::DoubleValue value;
  value.set_value(number);
  return ToJson(value);
}

void Print(std::string_view text) {
  std::fwrite(text.data(), 1, text.size(), stdout);
  std::fflush(stdout);
}

void PrintJson(const google::protobuf::Message& message) {
  Print(ToJson(message) + "\n");
}

void Remark(std::string_view text) {
  std::fputs((Printable(text) + "\n").c_str(), stderr);
}

std::string Printable(std::string_view text) {
  std::string result;
  ForEachCharacter(text, [&](UChar32 character, std::string_view bytes) {
    if (character >= 0 && !MovesText(character)) {
      result += bytes;
    } else if (character >= 0x80) {
      absl::StrAppendFormat(&result, "\\u%04x", character);
    } else {
      for (const uint8_t byte : bytes) {
        absl::StrAppendFormat(&result, "\\x%02x", byte);
      }
    }
  });
  return result;
}

bool IsUtf8(std::string_view text) {
  bool valid = true;
  ForEachCharacter(text, [&](UChar32 character, std::string_view) {
    valid = valid && character >= 0;
  });
  return valid;
}

std::string FormatExactly(double value) {
  std::array<char, 32> digits;
  // Large whole numbers may be labels, which should not turn into 1e+05.
  const bool whole = value == std::trunc(value) && std::abs(value) < 1e15;
  return {digits.data(),
          whole ? std::to_chars(digits.begin(), digits.end(), value,
                                std::chars_format::fixed)
                      .ptr
                : std::to_chars(digits.begin(), digits.end(), value).ptr};
}

std::string FormatNumber(std::optional<double> value) {
  if (!value) return "-";
  // Totals in the millions read better in full than with an exponent.
  if (std::abs(*value) >= 1e5 && std::abs(*value) < 1e12) {
    return absl::StrFormat("%.0f", *value);
  }
  return absl::StrFormat("%.6g", *value == 0 ? 0.0 : *value);  // never "-0"
}

Table::Table(std::vector<std::string> heading)
    : has_heading_(!heading.empty()) {
  if (has_heading_) Add(std::move(heading));
}

void Table::Add(std::vector<std::string> row) {
  for (std::string& cell : row) cell = Printable(cell);
  rows_.push_back(std::move(row));
}

std::string Table::ToString() const {
  struct Column {
    size_t width = 0;
    bool numbers = true;
  };
  std::vector<Column> columns;
  for (const std::vector<std::string>& row : rows_) {
    columns.resize(std::max(columns.size(), row.size()));
    for (size_t i = 0; i < row.size(); ++i) {
      columns[i].width = std::max(columns[i].width, DisplayWidth(row[i]));
      if (!has_heading_ || (&row != &rows_[0] && !ReadsAsNumber(row[i]))) {
        columns[i].numbers = false;
      }
    }
  }
  std::string text;
  for (const std::vector<std::string>& row : rows_) {
    std::string line;
    for (size_t i = 0; i < row.size(); ++i) {
      const std::string padding(columns[i].width - DisplayWidth(row[i]), ' ');
      line += columns[i].numbers ? padding + row[i] : row[i] + padding;
      line += "  ";
    }
    absl::StripTrailingAsciiWhitespace(&line);
    text += line + "\n";
  }
  return text;
}

}  // namespace oco::cli
