#include "tests/fuzz/reading.h"

#include <sys/mman.h>
#include <unistd.h>

#include <cmath>
#include <set>

#include "absl/strings/str_cat.h"
#include "client/cli/files/dataset.h"
#include "client/cli/files/text/decoder.h"
#include "tests/fuzz/require.h"

namespace oco::fuzz {
namespace {

// Checks a batch, and writes its rows out in a form that ignores batches.
void Transcribe(const files::Batch& batch, int64_t dimension, bool allow_gaps,
                std::string& text) {
  const v1::Rows& rows = batch.rows;
  const bool sparse = !rows.row_ends().empty();
  Require(sparse ? rows.row_ends_size() == batch.size()
                 : rows.values_size() == batch.size() * dimension,
          "a batch holds whole rows");
  int i = 0;
  for (int row = 0; row < batch.size(); ++row) {
    const double target = batch.targets.empty() ? 0 : batch.targets.at(row);
    Require(std::isfinite(target), "targets are finite");
    absl::StrAppend(&text, "\n", batch.lines[row], " ", target);
    const int end = sparse ? rows.row_ends(row) : i + dimension;
    for (int64_t previous = -1; i < end; ++i) {
      const int64_t column = sparse ? rows.columns().at(i) : i % dimension;
      const double value = rows.values().empty() ? 1 : rows.values().at(i);
      Require(column > previous && column < dimension,
              "columns rise, in range");
      Require(std::isfinite(value) || (allow_gaps && std::isnan(value)),
              "values are finite, or gaps where those are allowed");
      absl::StrAppend(&text, " ", column, ":", value);
      previous = column;
    }
  }
}

}  // namespace

void CheckReading(const std::string& bytes, const files::ReadOptions& options) {
  const int file = memfd_create("input", 0);
  Require(write(file, bytes.data(), bytes.size()) == bytes.size(),
          "the input can be saved");
  absl::StatusOr<files::Dataset> dataset =
      files::Dataset::Open(absl::StrCat("/proc/self/fd/", file), options);
  close(file);
  if (!dataset.ok()) {
    const std::string message(dataset.status().message());
    Require(absl::IsInvalidArgument(dataset.status()) && files::IsUtf8(message),
            "a refusal is readable, and blames the input", message);
    return;
  }

  const files::Schema& schema = dataset->schema();
  const std::set<std::string> names(schema.names.begin(), schema.names.end());
  Require(names.size() == schema.names.size(), "names are distinct");
  for (const std::string& name : names) {
    Require(!name.empty() && files::IsUtf8(name), "names are text");
  }
  const auto transcript = [&](files::BatchSize size) {
    std::string text;
    const absl::Status status =
        dataset->ForEachBatch(size, {}, [&](const files::Batch& batch) {
          Transcribe(
              batch, schema.dimension,
              options.allow_gaps || schema.inputs == files::Inputs::kFeatures,
              text);
          return absl::OkStatus();
        });
    Require(status.ok(), "a file that opens can be played", status.ToString());
    return text;
  };
  Require(transcript({}) == transcript(files::BatchSize::Exactly(1)),
          "batch size changes no row");
}

}  // namespace oco::fuzz
