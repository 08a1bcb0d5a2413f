#include "client/cli/replay/file_options.h"

#include <algorithm>
#include <initializer_list>
#include <optional>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/cli/files/text/text.h"
#include "common/status_macros.h"

namespace oco::replay {
namespace {

// The value that `given` names. A character also stands for itself.
template <typename T>
absl::StatusOr<std::optional<T>> PickByName(
    const char* option, const std::string& given,
    std::initializer_list<std::pair<const char*, T>> choices) {
  if (given.empty()) return std::optional<T>();
  std::vector<std::string> names;
  for (const auto& [name, value] : choices) {
    bool named = absl::EqualsIgnoreCase(given, name);
    if constexpr (std::is_same_v<T, char>) {
      named = named || given == std::string(1, value);
    }
    if (named) return std::optional(value);
    names.emplace_back(name);
  }
  return absl::InvalidArgumentError(
      absl::StrCat(option, ": ", files::Quote(given), " is not one of ",
                   absl::StrJoin(names, ", ")));
}

}  // namespace

void FileOptions::Declare(cli::Flags& flags) {
  const char* group = "Columns (CSV), by name or by number from 1";
  const auto add = [&](cli::Flag flag) {
    flag.group = group;
    flags.push_back(std::move(flag));
  };
  add({"--target", &options_.target,
       "The column to predict (default: one named target, y, outcome, label "
       "or the like)",
       "COLUMN"});
  add({"--columns", &options_.columns,
       "The experts or features (default: the other columns, but for dates and "
       "ids)",
       "A,B,..."});
  add({"--exclude", &options_.exclude, "Columns to leave out", "A,B,..."});
  add({"--categories", &options_.categories,
       "Features that are categories, although they are numbers", "A,B,..."});
  add({"--weights", &options_.weights, "The weight of each row's loss",
       "COLUMN"});
  add({"--by", &options_.by,
       "Play a learner of its own for each value of this column", "COLUMN"});
  add({"--prices", &options_.prices,
       "The columns are prices: divide each row by the one before"});
  add({"--reverse", &options_.reverse,
       "The newest row is first: play from the bottom up"});
  add({"--skip-incomplete", &options_.skip_incomplete,
       "Leave out the rows that lack a value that they need"});

  group = "File (found from the file unless given)";
  add({"--format", &format_, "csv or libsvm", "NAME"});
  add({"--encoding", &options_.encoding, "Such as windows-1251 or shift_jis",
       "NAME"});
  add({"--delimiter", &delimiter_, "comma, semicolon, tab, pipe or space",
       "NAME"});
  add({"--decimal", &decimal_, "The decimal mark: point or comma", "NAME"});
  add({"--header-line", &options_.header_line,
       "The line that names the columns, or 0 for none", "LINE"});
  add({"--first-index", &options_.first_index,
       "LIBSVM: whether indices count from 0 or 1", "N"});
}

void FileOptions::DeclareForCsv(cli::Flags& flags) {
  cli::Flags all;
  Declare(all);
  for (const char* name :
       {"--encoding", "--delimiter", "--decimal", "--header-line"}) {
    flags.push_back(*std::ranges::find(all, name, &cli::Flag::name));
  }
  flags.push_back({.name = "--skip-incomplete",
                   .target = &options_.skip_incomplete,
                   .help = "Leave out totals and remarks between the rows",
                   .group = flags.back().group});
}

absl::StatusOr<files::ReadOptions> FileOptions::Get() const {
  files::ReadOptions options = options_;
  if (options.header_line.value_or(0) < 0) {
    return absl::InvalidArgumentError("--header-line must not be negative");
  }
  if (const int64_t first = options.first_index.value_or(0);
      first != 0 && first != 1) {
    return absl::InvalidArgumentError("--first-index must be 0 or 1");
  }
  const auto format = PickByName<files::Format>(
      "--format", format_,
      {{"csv", files::Format::kCsv}, {"libsvm", files::Format::kLibsvm}});
  const auto delimiter =
      PickByName<char>("--delimiter", delimiter_ == "\\t" ? "tab" : delimiter_,
                       {{"comma", ','},
                        {"semicolon", ';'},
                        {"tab", '\t'},
                        {"pipe", '|'},
                        {"space", ' '}});
  const auto decimal =
      PickByName<char>("--decimal", decimal_, {{"point", '.'}, {"comma", ','}});
  OCO_ASSIGN_OR_RETURN(options.format, format);
  OCO_ASSIGN_OR_RETURN(options.delimiter, delimiter);
  OCO_ASSIGN_OR_RETURN(options.decimal, decimal);
  return options;
}

}  // namespace oco::replay
