#include "client/cli/files/csv/layout.h"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "client/cli/files/csv/column_names.h"
#include "client/cli/files/csv/record.h"
#include "client/cli/files/text/numbers.h"
#include "client/cli/files/text/text.h"
#include "common/status_macros.h"

namespace oco::files {
namespace {

// Room for any title block, at a cost that goes unnoticed. Not tuned.
constexpr int kSampleRecords = 200;
constexpr int kSampleCells = 100'000;

enum class Kind { kMissing, kNumber, kText };

struct SampleRecord {
  int64_t line = 0;
  std::vector<std::string> cells;
  std::vector<Kind> kinds;
  int numbers = 0;

  Kind kind(int column) const {
    return column < kinds.size() ? kinds[column] : Kind::kMissing;
  }
  bool commented() const {
    return cells[0].starts_with('#') && kinds[0] == Kind::kText;
  }
};

// The first records, as one delimiter splits them.
struct Sample {
  char delimiter = ',';
  std::vector<SampleRecord> records;
  absl::Status status;  // why it ends early
  int width = 0;        // of the records that hold the most numbers
  int numbers = 0;      // in those
};

Sample TakeSample(TextFile& file, int64_t first_line, char delimiter) {
  Sample sample{.delimiter = delimiter, .status = file.Rewind(first_line)};
  CsvRecord record(delimiter);
  std::map<int, int> numbers_by_width;
  size_t cells = 0;
  while (sample.status.ok() && sample.records.size() < kSampleRecords &&
         (cells < kSampleCells || sample.records.size() < 5)) {
    const absl::StatusOr<bool> more = record.Read(file);
    sample.status = more.status();
    if (!more.value_or(false)) break;
    SampleRecord& kept = sample.records.emplace_back();
    kept.line = record.line();
    for (const std::string_view cell : record.cells()) {
      const bool number = IsNumber(cell);
      kept.cells.emplace_back(cell);
      kept.kinds.push_back(number            ? Kind::kNumber
                           : IsMissing(cell) ? Kind::kMissing
                                             : Kind::kText);
      kept.numbers += number;
    }
    cells += kept.cells.size();
    const int numbers = numbers_by_width[kept.cells.size()] += kept.numbers;
    if (numbers > sample.numbers) {
      sample.numbers = numbers;
      sample.width = kept.cells.size();
    }
  }
  return sample;
}

bool SplitsMostRecords(const Sample& sample) {
  const size_t split = std::ranges::count_if(
      sample.records, [](auto& record) { return record.cells.size() > 1; });
  return 2 * split > sample.records.size();
}

// For a file with no numbers: the delimiter that gives most records the same,
// largest, width.
Sample ChooseDelimiterOfText(TextFile& file, int64_t first_line) {
  Sample best = TakeSample(file, first_line, ',');
  for (const char delimiter : {'\t', ';', '|', ','}) {
    Sample sample = TakeSample(file, first_line, delimiter);
    std::map<int, size_t> records_by_width;
    for (const SampleRecord& record : sample.records) {
      const int width = record.cells.size();
      if (2 * ++records_by_width[width] > sample.records.size()) {
        sample.width = width;
      }
    }
    if (sample.numbers == 0 && sample.width > std::max(best.width, 1)) {
      best = std::move(sample);
    }
  }
  return best;
}

// The right delimiter yields the most numbers. Commas lose ties because they
// may be decimal marks, and spaces are a last resort because they may stand
// within dates and numbers.
Sample ChooseDelimiter(TextFile& file, int64_t first_line) {
  Sample best;
  for (const char delimiter : {'\t', ';', '|', ',', ' '}) {
    if (delimiter == ' ' && SplitsMostRecords(best)) break;
    Sample sample = TakeSample(file, first_line, delimiter);
    if (sample.width > 1 && sample.numbers > best.numbers) {
      best = std::move(sample);
    }
  }
  return best.numbers > 0 ? best : ChooseDelimiterOfText(file, first_line);
}

// The columns that hold more numbers than text, in the records with numbers.
std::vector<int> NumericColumns(const Sample& sample) {
  std::vector<int> lead(sample.width);
  for (const SampleRecord& record : sample.records) {
    if (record.numbers == 0 || record.cells.size() != sample.width) continue;
    for (int i = 0; i < sample.width; ++i) {
      lead[i] +=
          (record.kinds[i] == Kind::kNumber) - (record.kinds[i] == Kind::kText);
    }
  }
  std::vector<int> numeric;
  for (int i = 0; i < sample.width; ++i) {
    if (lead[i] > 0) numeric.push_back(i);
  }
  return numeric;
}

// pandas names the columns of a bare array "0,1,2", or ",0,1" with its index.
// "0,1" alone is as likely to be a row.
bool CountsFromZero(const std::vector<std::string>& cells) {
  const int offset = cells[0].empty();
  for (int i = offset; i < cells.size(); ++i) {
    if (cells[i] != absl::StrCat(i - offset)) return false;
  }
  return cells.size() >= 3;
}

bool HasFamiliarName(const SampleRecord& record, const std::string& target) {
  return std::ranges::any_of(record.cells, [&](const std::string& cell) {
    return NamesTarget(cell) || NamesRowLabel(cell) ||
           (!target.empty() && !IsNumber(cell) && Fold(cell) == Fold(target));
  });
}

// With no numbers to go by, only a familiar name marks the header.
const SampleRecord* FindHeaderOfText(const Sample& sample,
                                     const std::string& target) {
  const auto header =
      std::ranges::find_if(sample.records, [&](const SampleRecord& record) {
        return record.cells.size() > 1 && HasFamiliarName(record, target);
      });
  return header == sample.records.end() ? nullptr : &*header;
}

// The header is the record above the first full row with the most distinct
// words over the numbers. A familiar name counts for more.
const SampleRecord* FindHeader(const Sample& sample,
                               const std::string& target) {
  if (CountsFromZero(sample.records[0].cells)) return &sample.records[0];
  const std::vector<int> numeric = NumericColumns(sample);
  const SampleRecord* header = nullptr;
  size_t best_score = 0;
  for (const SampleRecord& record : sample.records) {
    const bool familiar = HasFamiliarName(record, target);
    std::set<std::string_view> words;
    size_t numbers = 0;
    for (const int i : numeric) {
      if (record.kind(i) == Kind::kText) words.insert(record.cells[i]);
      numbers += record.kind(i) == Kind::kNumber;
    }
    const bool full = 2 * numbers > numeric.size() && !record.commented();
    if (full && (header != nullptr || (words.empty() && !familiar))) break;

    const size_t named = std::ranges::count_if(
        record.cells, [](const std::string& cell) { return !cell.empty(); });
    const bool wide = named >= std::min(2, sample.width - 1) &&
                      2 * named >= numeric.size() &&
                      (!record.commented() || named >= sample.width);
    const size_t score = words.size() + (familiar ? numeric.size() : 0);
    if (wide && score > best_score) {
      header = &record;
      best_score = score;
    }
  }
  return header;
}

std::vector<std::string> ColumnNames(const SampleRecord& header,
                                     const SampleRecord& first_row) {
  std::vector<std::string> names;
  names.reserve(header.cells.size());
  for (const std::string& cell : header.cells) names.push_back(Tidy(cell));
  const size_t width = first_row.cells.size();
  // NumPy writes its header as a comment.
  if (names[0] == "#" && names.size() == width + 1) {
    names.erase(names.begin());
  } else if (names[0].starts_with("# ")) {
    names[0].erase(0, 2);
  }
  while (names.size() > width && names.back().empty()) names.pop_back();
  // R's write.table gives its row names no heading.
  const bool row_names =
      first_row.kinds[0] == Kind::kText || first_row.cells[0] == "1";
  if (names.size() + 1 == width && !first_row.cells.back().empty() &&
      row_names && !NamesRowLabel(names[0])) {
    names.insert(names.begin(), "");
  }
  return names;
}

// pandas writes a header of two levels as two lines, as in Yahoo's files:
// "Close,Close,Volume,Volume" above "AAA,BBB,AAA,BBB". A line above the rows
// is such a level if it tells all the header's repeated names apart.
void JoinSecondHeader(const Sample& sample, CsvLayout& layout) {
  const auto distinct = [](const std::vector<std::string>& names) {
    std::set<std::string_view> seen;
    return std::ranges::all_of(names, [&](const std::string& name) {
      return name.empty() || seen.insert(name).second;
    });
  };
  if (distinct(layout.names)) return;
  for (const SampleRecord& level : sample.records) {
    if (level.line >= layout.first_row_line) return;
    if (level.cells.size() != layout.names.size()) continue;
    std::vector<std::string> names = layout.names;
    for (const int i : layout.numeric_columns) {
      if (i >= names.size()) break;
      names[i] = Tidy(level.line < layout.header_line
                          ? level.cells[i] + " " + names[i]
                          : names[i] + " " + level.cells[i]);
    }
    if (!distinct(names)) continue;
    layout.names = std::move(names);
    std::erase(layout.skipped_lines, level.line);
    return;
  }
}

}  // namespace

bool CsvLayout::IsTextRow(std::span<const std::string_view> cells) const {
  const auto is_word = [](std::string_view cell) {
    return !IsMissing(cell) && !absl::ascii_isdigit(cell.front());
  };
  return cells.size() == names.size() &&
         std::ranges::count_if(cells, is_word) >= 2 &&
         std::ranges::all_of(numeric_columns, [&](int i) {
           return i >= cells.size() || IsMissing(cells[i]);
         });
}

std::string CsvLayout::Describe(int index) const {
  const std::string& name = names[index];
  return absl::StrCat("column ", index + 1,
                      name.empty() ? "" : " (" + Quote(name) + ")");
}

absl::StatusOr<CsvLayout> FindLayout(TextFile& file,
                                     const ReadOptions& options) {
  const int64_t start = std::max<int64_t>(options.header_line.value_or(1), 1);
  const Sample sample = options.delimiter
                            ? TakeSample(file, start, *options.delimiter)
                            : ChooseDelimiter(file, start);
  OCO_RETURN_IF_ERROR(sample.status);
  if (sample.records.empty() && start == 1) {
    return absl::InvalidArgumentError(file.name() + " is empty");
  }
  const SampleRecord* header = nullptr;
  if (options.header_line > 0) {
    if (sample.records.empty() || sample.records[0].line != start) {
      return file.Error(start, "--header-line names a line that is empty");
    }
    header = &sample.records[0];
  } else if (!options.header_line) {
    header = sample.numbers > 0 ? FindHeader(sample, options.target)
                                : FindHeaderOfText(sample, options.target);
  }

  CsvLayout layout{.delimiter = sample.delimiter,
                   .header_line = header ? header->line : 0,
                   .numeric_columns = NumericColumns(sample)};
  for (const SampleRecord& record : sample.records) {
    if (&record == header) continue;
    const bool comment =
        record.commented() && record.cells.size() != sample.width;
    layout.names = header ? ColumnNames(*header, record)
                          : std::vector<std::string>(record.cells.size());
    const std::vector<std::string_view> cells(record.cells.begin(),
                                              record.cells.end());
    const bool row =
        record.numbers > 0 ||
        ((header != nullptr || sample.numbers == 0) && layout.IsTextRow(cells));
    if (record.line < layout.header_line || !row || comment) {
      layout.skipped_lines.push_back(record.line);
      continue;
    }
    layout.first_row_line = record.line;
    JoinSecondHeader(sample, layout);
    return layout;
  }
  return absl::InvalidArgumentError(
      file.name() +
      " starts with no rows of numbers; if it has some, give --delimiter or "
      "--header-line");
}

}  // namespace oco::files
