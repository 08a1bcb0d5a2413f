// Text for people and JSON for programs.
#pragma once

#include <google/protobuf/message.h>

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace oco::cli {

// One line, with the proto's field names. Fields without presence appear even
// when zero; an unset optional one does not.
std::string ToJson(const google::protobuf::Message& message);

// A JSON string or number.
std::string JsonValue(const std::string& text);
std::string JsonValue(double number);

// Writes to standard output, and flushes. PrintJson ends the line.
void Print(std::string_view text);
void PrintJson(const google::protobuf::Message& message);

// Writes one line to standard error, made Printable.
void Remark(std::string_view text);

// Escapes whatever could move a terminal's cursor or reorder its text: control
// characters, direction overrides and invalid UTF-8.
std::string Printable(std::string_view text);

bool IsUtf8(std::string_view text);

// Six significant digits, or "-" for none.
std::string FormatNumber(std::optional<double> value);

// With the fewest digits that read back as the same double.
std::string FormatExactly(double value);

// Aligned columns. Every cell is made Printable.
class Table {
 public:
  // With no heading, the rows are a list of labels and values, aligned left.
  // With one, columns of numbers are aligned right.
  explicit Table(std::vector<std::string> heading = {});

  void Add(std::vector<std::string> row);
  std::string ToString() const;

 private:
  bool has_heading_;
  std::vector<std::vector<std::string>> rows_;
};

}  // namespace oco::cli
