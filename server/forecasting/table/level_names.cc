#include "server/forecasting/table/level_names.h"

#include <algorithm>
#include <set>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"

namespace oco::forecasting {
namespace {

constexpr absl::string_view kSeparators = " _-.:";

// Removes and returns the longest end of `text` whose characters all pass.
template <typename Test>
absl::string_view TakeEnd(absl::string_view& text, Test passes) {
  size_t start = text.size();
  while (start > 0 && passes(text[start - 1])) --start;
  const absl::string_view end = text.substr(start);
  text = text.substr(0, start);
  return end;
}

// A name as its three last parts: "ets-lo-80" is "ets", "lo" and "80".
struct NameParts {
  explicit NameParts(absl::string_view name) {
    const auto separator = [](char c) {
      return absl::StrContains(kSeparators, c);
    };
    percent = absl::ConsumeSuffix(&name, "%");
    number = TakeEnd(name,
                     [](char c) { return absl::ascii_isdigit(c) || c == '.'; });
    // R turns "Lo 80" into "Lo.80".
    if (!name.empty() && name.back() != 'q') absl::ConsumePrefix(&number, ".");
    TakeEnd(name, separator);
    stem = name;
    word = absl::AsciiStrToLower(TakeEnd(name, absl::ascii_isalpha));
    TakeEnd(name, separator);
    model = name;
  }

  bool WordIs(std::initializer_list<absl::string_view> words) const {
    return std::ranges::find(words, word) != words.end();
  }
  bool MarksLevel() const { return WordIs({"q", "p", "quantile"}); }
  bool Whole() const { return !percent && !absl::StrContains(number, '.'); }

  absl::string_view stem;  // all before the number
  absl::string_view model;
  std::string word;
  absl::string_view number;
  bool percent;
};

std::optional<LevelName> ReadLevelName(const NameParts& parts,
                                       bool whole_levels) {
  double number = 0;
  const bool numbered = absl::SimpleAtod(parts.number, &number);
  const bool lower = parts.WordIs({"lo", "lower", "lwr"});
  if (lower || parts.WordIs({"hi", "upper", "upr"})) {
    LevelName name = {.model = std::string{parts.model}, .interval = true};
    const double width = number < 1 ? number : number / 100;
    if (width > 0 && width < 1)
      name.level = (lower ? 1 - width : 1 + width) / 2;
    return name;
  }
  if (!numbered) return std::nullopt;
  if (parts.Whole()) {
    if (!parts.MarksLevel() || !whole_levels) return std::nullopt;
    // The digits follow the decimal point: q5 and q05 are 0.05, q975 is 0.975.
    const char* point = parts.number.size() == 1 ? "0.0" : "0.";
    if (parts.number == "100" ||
        !absl::SimpleAtod(absl::StrCat(point, parts.number), &number)) {
      return std::nullopt;
    }
  } else if (parts.MarksLevel() || parts.stem.empty()) {
    if (parts.percent || (number > 1 && parts.MarksLevel())) number /= 100;
  } else {
    return std::nullopt;
  }
  if (!(number > 0 && number < 1)) return std::nullopt;
  return LevelName{.model = std::string{parts.model}, .level = number};
}

// Whether names such as p10 are levels. Members count up from 1, and levels
// reach the median.
bool WholeNumbersAreLevels(std::span<const NameParts> names) {
  std::set<int> numbers;
  for (const NameParts& parts : names) {
    if (int number; parts.MarksLevel() && parts.Whole() &&
                    absl::SimpleAtoi(parts.number, &number)) {
      numbers.insert(number);
    }
  }
  if (numbers.empty()) return false;
  const int last = *numbers.rbegin();
  return last == 99 || (last >= 50 && numbers.size() < last);
}

}  // namespace

std::vector<std::optional<LevelName>> ReadLevelNames(
    std::span<const std::string> names) {
  // A spreadsheet may write a level with a decimal comma.
  std::vector<std::string> pointed(names.begin(), names.end());
  for (std::string& name : pointed) std::ranges::replace(name, ',', '.');
  const std::vector<NameParts> parts(pointed.begin(), pointed.end());
  const bool whole_levels = WholeNumbersAreLevels(parts);
  std::vector<std::optional<LevelName>> result;
  result.reserve(names.size());
  for (const NameParts& name : parts) {
    result.push_back(ReadLevelName(name, whole_levels));
  }
  return result;
}

}  // namespace oco::forecasting
