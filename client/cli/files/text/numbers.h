// Numbers as programs, spreadsheets and people write them.
#pragma once

#include <optional>
#include <string_view>

namespace oco::files {

// A finite number in C's notation and nothing else, such as "+1.5e-3".
std::optional<double> ParsePlain(std::string_view text);
// The same with NaN for none, which is faster in a loop over millions of cells.
double ParsePlainOrNan(std::string_view text, char mark = '.');

// The finite number in a trimmed cell, given the decimal mark, '.' or ','.
// Thousands may be grouped by the other mark, a space or an apostrophe. The
// cell may have a currency or percent sign, and an accountant's minus: "(5)" or
// "5-".
std::optional<double> ParseNumber(std::string_view cell, char mark);

// Whether the cell is a number with either decimal mark.
bool IsNumber(std::string_view cell);

// Whether the cell is empty, or a spelling of "not available".
bool IsMissing(std::string_view cell);

// 1 for "true" and 0 for "false", in any case.
std::optional<double> ParseBoolean(std::string_view cell);

// The same, and also for "yes" and "no".
std::optional<double> ParseTruth(std::string_view cell);

}  // namespace oco::files
