#include "client/cli/blend/csv_output.h"

#include <algorithm>
#include <array>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "client/cli/blend/blended_rows.h"
#include "client/cli/blend/column_builder.h"
#include "client/cli/files/text/numbers.h"
#include "client/cli/files/text/text.h"
#include "common/alongside.h"
#include "common/status_macros.h"

namespace oco::blend {
namespace {

constexpr int kBlockRows = 1 << 14;

// Unlike files::TextCell this keeps a key's spaces, and the sign of "-1".
void AppendKey(const std::string& key, std::string& csv) {
  const bool formula = !key.empty() && !absl::ascii_isalnum(key[0]) &&
                       files::Fold(key).find_first_of("=+-@") == 0 &&
                       !files::ParsePlain(key);
  const bool plain = std::ranges::none_of(key, [](unsigned char c) {
    return c == ',' || c == ';' || c == '"' || c < ' ';
  });
  if (!plain) csv += '"';
  if (formula) csv += '\'';
  if (plain) {
    csv += key;
  } else {
    csv += absl::StrReplaceAll(key, {{"\"", "\"\""}}) + '"';
  }
}

}  // namespace

absl::Status WriteBlendedRows(std::span<const v1::BlendRequest> request,
                              const v1::BlendResponse& reply,
                              const std::function<void(double)>& on_progress,
                              cli::AtomicFile& file) {
  const TableView table(reply.rows());
  std::vector<const v1::Column*> columns = ForecastColumns(reply.rows());
  columns.insert(columns.begin(), &table.column("target"));
  std::string csv = "series,issued,time,target";
  const auto& levels = reply.forecaster().spec().quantiles();
  for (const double level : levels) AppendNumber(level, csv += ",q");
  csv += levels.empty() ? ",blend\n" : "\n";
  OCO_RETURN_IF_ERROR(file.Write(csv));

  const auto format_block = [&](int first) {
    std::string block;
    BlendedRows rows(request, reply);
    rows.SkipTo(first);
    for (int k = 0; k < kBlockRows && rows.Next(); ++k) {
      AppendKey(rows.Series(), block);
      AppendKey(rows.Issued(), block += ',');
      AppendKey(rows.Time(), block += ',');
      for (const v1::Column* column : columns) {
        AppendNumber(column->numbers(rows.index()), block += ',');
      }
      block += '\n';
    }
    return block;
  };
  // Other threads format the next two blocks while this one writes.
  const auto start_block = [&](int first) {
    return StartAlongside(std::max(table.rows() - first, 0),
                          [&, first] { return format_block(first); });
  };
  std::array blocks = {start_block(0), start_block(kBlockRows)};
  for (int first = 0; first < table.rows(); first += kBlockRows) {
    auto& next = blocks[first / kBlockRows % 2];
    const std::string block = next.get();
    next = start_block(first + 2 * kBlockRows);
    OCO_RETURN_IF_ERROR(file.Write(block));
    on_progress(static_cast<double>(first) / table.rows());
  }
  return absl::OkStatus();
}

absl::Status WriteTable(const v1::Table& table, cli::AtomicFile& file) {
  std::string csv;
  for (int row = -1; row < TableView(table).rows(); ++row) {
    for (const v1::Column& column : table.columns()) {
      if (row < 0 || column.numbers().empty()) {
        AppendKey(row < 0 ? column.name() : TextAt(column, row), csv);
      } else {
        AppendNumber(column.numbers(row), csv);
      }
      csv += ',';
    }
    if (!csv.empty()) csv.back() = '\n';
  }
  return file.Write(csv);
}

}  // namespace oco::blend
