#include "client/cli/blend/table_file.h"

#include <algorithm>
#include <cstdlib>
#include <optional>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "client/cli/blend/column_builder.h"
#include "client/cli/files/csv/census.h"
#include "client/cli/files/csv/table.h"
#include "client/cli/files/text/numbers.h"
#include "client/cli/files/text/text.h"
#include "common/alongside.h"
#include "common/errors.h"
#include "common/forecast_columns.h"
#include "common/status_macros.h"

namespace oco::blend {
namespace {

// Rows are converted in chunks that fit a CPU's cache. They are sent in larger
// pieces, since each piece repeats the names of its series.
constexpr size_t kChunkBytes = size_t{2} << 20;
constexpr int kChunksPerPiece = 4;

// A private server takes its limit from the same variable, with this default.
int64_t MaxTableBytes() {
  const char* text = std::getenv("OCO_MAX_TABLE_BYTES");
  int64_t bytes = 0;
  return text != nullptr && absl::SimpleAtoi(text, &bytes) ? bytes
                                                           : int64_t{1} << 30;
}

template <typename Names>
bool IsListed(const Names& names, const std::string& name) {
  return std::ranges::find(names, name) != names.end();
}

bool IsKeyColumn(const std::string& name, const v1::ColumnRoles& roles) {
  if (name.empty() || name == roles.target() || name == roles.value() ||
      name == roles.quantile() || IsListed(roles.models(), name)) {
    return false;
  }
  return IsKey(LookUpColumn(name).role) || IsListed(roles.series(), name) ||
         name == roles.issued() || name == roles.time() ||
         name == roles.known() || name == roles.model();
}

std::optional<int> FindTimeColumn(const std::vector<std::string>& names,
                                  const v1::ColumnRoles& roles) {
  const auto found = std::ranges::find_if(names, [&](const std::string& name) {
    return roles.time().empty() ? LookUpColumn(name).role == ColumnRole::kTime
                                : name == roles.time();
  });
  if (found == names.end()) return std::nullopt;
  return found - names.begin();
}

// A daily job's file may have a header and as yet no number below it.
bool AwaitsNumbers(files::TextFile& file) {
  bool headed = false;
  if (!file.Rewind().ok()) return false;
  for (std::string_view line; file.Next(line);) {
    for (const absl::string_view part :
         absl::StrSplit(absl::string_view(line.data(), line.size()),
                        absl::ByAnyChar(",;\t|\""))) {
      const std::string_view cell = files::Trim({part.data(), part.size()});
      if (files::IsNumber(cell)) return false;
      headed |=
          file.line() == 1 && LookUpColumn(cell).role == ColumnRole::kTime;
    }
  }
  return headed && file.status().ok();
}

absl::StatusOr<char> FindMark(files::CsvTable& table,
                              const v1::ColumnRoles& roles) {
  OCO_ASSIGN_OR_RETURN(const std::vector<files::ColumnCensus> census,
                       files::TakeCensus(table, std::nullopt));
  std::vector<int> columns;
  for (int i = 0; i < table.width(); ++i) {
    const std::string& name = table.layout().names[i];
    if (!IsKeyColumn(name, roles) && !IsListed(roles.exclude(), name) &&
        census[i].numbers > census[i].text.count) {
      columns.push_back(i);
    }
  }
  return files::FindDecimalMark(table, census, columns);
}

// Some rows as they were written.
struct RawRows {
  struct Cell {
    uint32_t start;
    uint32_t size;
  };

  std::string text;
  std::vector<Cell> cells;  // row after row
};

// Reads a chunk of rows, and none at the end of the file.
absl::Status ReadRaw(files::CsvTable& table, RawRows& raw, FileRows& rows) {
  raw.text.clear();
  raw.cells.clear();
  const int width = table.width();
  while (raw.text.size() + sizeof(double) * raw.cells.size() < kChunkBytes) {
    OCO_ASSIGN_OR_RETURN(const bool more, table.Next());
    if (!more) break;
    rows.lines.push_back(table.line());
    const char* first = table.cell(0).data();
    for (int i = 0; i < width; ++i) {
      RawRows::Cell& cell = raw.cells.emplace_back();
      cell.start = raw.text.size() + (table.cell(i).data() - first);
      cell.size = table.cell(i).size();
    }
    const std::string_view last = table.cell(width - 1);
    raw.text.append(first, last.data() + last.size() - first);
  }
  return absl::OkStatus();
}

// Converts the columns that are keys, or else the others. False, when the mark
// is 0, as soon as a cell needs the decimal mark known.
bool Convert(const RawRows& raw, bool keys,
             std::vector<ColumnBuilder>& columns) {
  std::vector<size_t> chosen;
  for (size_t i = 0; i < columns.size(); ++i) {
    if (columns[i].key() == keys) chosen.push_back(i);
  }
  for (size_t row = 0; row < raw.cells.size(); row += columns.size()) {
    for (const size_t i : chosen) {
      const auto [start, size] = raw.cells[row + i];
      if (!columns[i].Add({&raw.text[start], size})) return false;
    }
  }
  return true;
}

// False as Convert is.
absl::StatusOr<bool> ReadPieces(files::CsvTable& table,
                                const v1::ColumnRoles& roles, char mark,
                                TableFile& file) {
  std::vector<ColumnBuilder> columns;
  for (const std::string& name : table.layout().names) {
    columns.emplace_back(name, IsKeyColumn(name, roles), mark);
  }
  file.pieces.clear();
  file.rows.lines.clear();
  const int64_t limit = MaxTableBytes();
  int64_t total = 0;
  RawRows raw;
  RawRows next;
  OCO_RETURN_IF_ERROR(table.Rewind());
  OCO_RETURN_IF_ERROR(ReadRaw(table, raw, file.rows));
  for (int chunks = 1; !raw.cells.empty(); ++chunks, std::swap(raw, next)) {
    const int64_t line = file.rows.lines.back();
    auto numbers = StartAlongside(raw.cells.size() / columns.size(), [&] {
      return Convert(raw, /*keys=*/false, columns);
    });
    Convert(raw, /*keys=*/true, columns);
    const absl::Status read = ReadRaw(table, next, file.rows);
    if (!numbers.get()) return false;
    OCO_RETURN_IF_ERROR(read);
    if (chunks % kChunksPerPiece != 0 && !next.cells.empty()) continue;
    v1::Table& piece = file.pieces.emplace_back();
    for (ColumnBuilder& column : columns) *piece.add_columns() = column.Take();
    total += piece.ByteSizeLong();
    if (total > limit) {
      return absl::ResourceExhaustedError(absl::StrCat(
          file.rows.name, " is too large to sort in memory: by line ", line,
          " it is above the limit of ", limit,
          " bytes. Raise OCO_MAX_TABLE_BYTES, and --max-table-bytes on a "
          "server of your own, or send it in parts, oldest first, with --id"));
    }
  }
  return true;
}

}  // namespace

absl::StatusOr<TableFile> ReadTableFile(const std::string& path,
                                        const files::ReadOptions& options,
                                        const v1::ColumnRoles& roles,
                                        files::OnProgress on_progress) {
  OCO_ASSIGN_OR_RETURN(
      files::TextFile text,
      files::TextFile::Open(path, options.encoding, std::move(on_progress)));
  TableFile file = {.rows = {.name = text.name()}};
  absl::StatusOr<files::CsvLayout> layout = files::FindLayout(text, options);
  if (!layout.ok()) {
    if (!AwaitsNumbers(text)) return layout.status();
    file.notes.emplace_back("It has a header, but no numbers yet.");
    return file;
  }
  if (layout->header_line == 0) {
    return Invalid(text.name(),
                   " has no header that names its columns; add one, or say "
                   "where it is with --header-line");
  }
  layout->time_column = FindTimeColumn(layout->names, roles);
  files::CsvTable table(std::move(text), *std::move(layout),
                        options.skip_incomplete);
  // Most files are in C's notation, and one pass reads them. With semicolons
  // even "1.500" is in doubt.
  bool read = false;
  if (options.decimal || table.layout().delimiter != ';') {
    OCO_ASSIGN_OR_RETURN(
        read, ReadPieces(table, roles, options.decimal.value_or(0), file));
  }
  if (!read) {
    OCO_ASSIGN_OR_RETURN(const char mark, FindMark(table, roles));
    OCO_RETURN_IF_ERROR(ReadPieces(table, roles, mark, file).status());
  }
  table.AddNotes(file.notes);
  return file;
}

}  // namespace oco::blend
