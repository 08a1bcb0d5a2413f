// Names and values as they stand in files and messages. All text is UTF-8.
#pragma once

#include <string>
#include <string_view>

namespace oco::files {

// Without the spaces and tabs around it.
inline std::string_view Trim(std::string_view text) {
  const auto blank = [](char c) { return c == ' ' || c == '\t'; };
  while (!text.empty() && blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && blank(text.back())) text.remove_suffix(1);
  return text;
}

// Trimmed, with each run of white space and control characters as one space.
std::string Tidy(std::string_view text);

// A key under which names are equal whatever their case, spacing and Unicode
// form.
std::string Fold(std::string_view text);

// Tidy, cut short and in quotes, for a message.
std::string Quote(std::string_view text);

// One CSV cell that a spreadsheet shows as this text, and never evaluates.
std::string TextCell(std::string_view text);

}  // namespace oco::files
