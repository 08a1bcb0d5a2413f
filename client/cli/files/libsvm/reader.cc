#include "client/cli/files/libsvm/reader.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "absl/strings/str_cat.h"
#include "client/cli/files/text/numbers.h"
#include "client/cli/files/text/text.h"
#include "common/status_macros.h"

namespace oco::files {
namespace {

constexpr int64_t kLargestIndex = std::numeric_limits<uint32_t>::max() - 1;

bool IsSpace(char c) { return c == ' ' || c == '\t'; }

// The line without its comment and the spaces around it.
std::string_view Content(std::string_view line) {
  return Trim(line.substr(0, line.find('#')));
}

// Takes the first word off trimmed text.
std::string_view TakeWord(std::string_view& text) {
  const std::string_view word(text.begin(),
                              std::ranges::find_if(text, IsSpace));
  text = Trim(text.substr(word.size()));
  return word;
}

// Reads a word as a number. Returns the word's end, or null.
const char* ReadValue(const char* start, const char* end, double& value) {
  const char* stop = std::find_if(start, end, IsSpace);
  const std::optional<double> parsed = ParsePlain({start, stop});
  value = parsed.value_or(0);
  return parsed ? stop : nullptr;
}

// Reads "INDEX:VALUE" and the spaces after it. Returns what follows, or null.
// Most of a replay's parsing time is spent here.
[[gnu::always_inline]] inline const char* ReadEntry(const char* start,
                                                    const char* end,
                                                    int64_t& index,
                                                    double& value) {
  const char* next = start;
  index = 0;
  while (next != end && *next >= '0' && *next <= '9') {
    index = 10 * index + (*next++ - '0');
    if (index > kLargestIndex) return nullptr;
  }
  if (next == start || end - next < 2 || *next != ':') return nullptr;
  if (next[1] == '1' && (next + 2 == end || next[2] == ' ')) {
    value = 1;
    next += 2;
  } else if (next = ReadValue(next + 1, end, value); next == nullptr) {
    return nullptr;
  }
  while (next != end && IsSpace(*next)) ++next;
  return next;
}

class LibsvmReader final : public Reader {
 public:
  LibsvmReader(TextFile file, std::optional<int64_t> first_index)
      : file_(std::move(file)),
        index_given_(first_index.has_value()),
        first_index_(first_index.value_or(0)) {}

  absl::Status Rewind() override { return file_.Rewind(); }

  absl::Status Read(BatchSize size, Batch& batch) override {
    batch.Clear();
    std::string_view line;
    while (batch.size() < size.rows &&
           batch.rows.columns_size() < size.values && file_.Next(line)) {
      line = Content(line);
      if (!line.empty()) OCO_RETURN_IF_ERROR(AddRow(line, batch));
    }
    return file_.status();
  }

  Schema Conclude() override {
    Schema schema{.format = Format::kLibsvm};
    // Until now the indices were taken to count from 0.
    if (!index_given_ && !seen_first_column_) {
      first_index_ = 1;
      columns_ = std::max<int64_t>(columns_ - 1, 0);
    }
    schema.dimension = columns_;
    schema.notes.push_back(absl::StrCat(
        "Features: ", columns_, ", with indices from ", first_index_,
        index_given_ ? "." : " (--first-index changes that)."));
    return schema;
  }

 private:
  absl::Status AddRow(std::string_view text, Batch& batch) {
    const std::string_view label = TakeWord(text);
    const std::optional<double> target = ParsePlain(label);
    if (!target) {
      return file_.Error(file_.line(),
                         "the label " + Quote(label) +
                             " is not one finite number; if the file is not "
                             "LIBSVM, give --format csv");
    }
    if (text.starts_with("qid:")) TakeWord(text);
    OCO_RETURN_IF_ERROR(AddEntries(text, batch.rows));
    batch.rows.add_row_ends(batch.rows.columns_size());
    batch.targets.Add(*target);
    batch.lines.push_back(file_.line());
    return absl::OkStatus();
  }

  // `rows.values` stays empty for as long as every value is 1.
  absl::Status AddEntries(std::string_view text, v1::Rows& rows) {
    if (text.empty()) return absl::OkStatus();
    const size_t most = text.size() / std::strlen("1:1 ") + 1;
    if (row_columns_.size() < most) {
      row_columns_.resize(most);
      row_values_.resize(most);
    }
    int size = 0;
    bool ones = true;
    bool rising = true;
    int64_t previous = first_index_ - 1;
    const char* end = text.data() + text.size();
    for (const char* next = text.data(); next != end; ++size) {
      int64_t index = 0;
      const char* after = ReadEntry(next, end, index, row_values_[size]);
      if (after == nullptr) return BadEntry({next, end});
      if (index < first_index_) {
        return file_.Error(file_.line(),
                           "index 0 is below the first; give --first-index 0");
      }
      row_columns_[size] = index - first_index_;
      ones &= row_values_[size] == 1;
      rising &= index > std::exchange(previous, index);
      next = after;
    }

    const int start = rows.columns_size();
    rows.mutable_columns()->Add(row_columns_.data(),
                                row_columns_.data() + size);
    if (!ones || !rows.values().empty()) {
      rows.mutable_values()->Resize(start, 1);
      rows.mutable_values()->Add(row_values_.data(), row_values_.data() + size);
    }
    if (!rising) OCO_RETURN_IF_ERROR(SortLastRow(start, rows));
    seen_first_column_ |= rows.columns(start) == 0;
    columns_ = std::max(columns_, int64_t{rows.columns(start + size - 1)} + 1);
    return absl::OkStatus();
  }

  absl::Status SortLastRow(int start, v1::Rows& rows) const {
    const bool ones = rows.values().empty();
    std::vector<std::pair<uint32_t, double>> entries;
    for (int i = start; i < rows.columns_size(); ++i) {
      entries.emplace_back(rows.columns(i), ones ? 1 : rows.values(i));
    }
    std::ranges::sort(entries);
    for (int i = 0; i < entries.size(); ++i) {
      const auto [column, value] = entries[i];
      if (i > 0 && column == entries[i - 1].first) {
        return file_.Error(
            file_.line(),
            absl::StrCat("index ", column + first_index_, " appears twice"));
      }
      rows.set_columns(start + i, column);
      if (!ones) rows.set_values(start + i, value);
    }
    return absl::OkStatus();
  }

  absl::Status BadEntry(std::string_view text) const {
    return file_.Error(
        file_.line(),
        absl::StrCat(Quote(TakeWord(text)),
                     " is not INDEX:VALUE, with a whole index ", "up to ",
                     kLargestIndex, " and a finite value"));
  }

  TextFile file_;
  bool index_given_;
  int64_t first_index_;
  int64_t columns_ = 0;
  bool seen_first_column_ = false;
  // Room for one row.
  std::vector<uint32_t> row_columns_;
  std::vector<double> row_values_;
};

}  // namespace

absl::StatusOr<bool> LooksLikeLibsvm(TextFile& file) {
  OCO_RETURN_IF_ERROR(file.Rewind());
  std::string_view line;
  for (int seen = 0; seen < 100 && file.Next(line);) {
    std::string_view text = Content(line);
    seen += !text.empty();
    const bool labelled = ParsePlain(TakeWord(text)).has_value();
    if (text.starts_with("qid:")) TakeWord(text);
    int entries = 0;
    int64_t index = 0;
    double value = 0;
    const char* next = text.data();
    const char* end = next + text.size();
    while (next != end && (next = ReadEntry(next, end, index, value))) {
      ++entries;
    }
    // A date and a time would pass for a bad label and one entry.
    if (entries > 1 || (labelled && entries == 1 && next == end)) return true;
  }
  OCO_RETURN_IF_ERROR(file.status());
  return false;
}

absl::StatusOr<std::unique_ptr<Reader>> OpenLibsvm(TextFile file,
                                                   const ReadOptions& options) {
  if (options.delimiter || options.decimal || options.header_line ||
      !options.target.empty() || !options.columns.empty() ||
      !options.exclude.empty() || options.prices || options.skip_incomplete ||
      !options.by.empty() || !options.weights.empty() ||
      !options.categories.empty() || options.reverse) {
    return absl::InvalidArgumentError(
        file.name() +
        " is LIBSVM, which takes none of --target, --columns, --exclude, "
        "--by, --categories, --weights, --reverse, --prices, "
        "--skip-incomplete, --delimiter, --decimal, --header-line");
  }
  return std::make_unique<LibsvmReader>(std::move(file), options.first_index);
}

}  // namespace oco::files
