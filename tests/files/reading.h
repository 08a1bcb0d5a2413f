// Reads given bytes as a file.
#pragma once

#include <gtest/gtest.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/cli/files/dataset.h"
#include "common/status_macros.h"
#include "tests/support/matchers.h"

namespace oco::files {

inline absl::StatusOr<Dataset> OpenBytes(const std::string& bytes,
                                         const ReadOptions& options = {}) {
  const std::string path = absl::StrCat(testing::TempDir(), "oco-", getpid());
  std::ofstream(path, std::ios::binary) << bytes;
  absl::StatusOr<Dataset> dataset = Dataset::Open(path, options);
  std::filesystem::remove(path);
  return dataset;
}

struct Contents {
  Schema schema;
  std::string notes;
  std::vector<double> values;
  std::vector<uint32_t> columns;
  std::vector<double> targets;
  std::vector<int64_t> lines;
};

inline absl::StatusOr<Contents> ReadBytes(const std::string& bytes,
                                          const ReadOptions& options = {}) {
  OCO_ASSIGN_OR_RETURN(Dataset dataset, OpenBytes(bytes, options));
  Contents all = {dataset.schema(), absl::StrJoin(dataset.schema().notes, " ")};
  const auto append = [](auto& to, const auto& from) {
    to.insert(to.end(), from.begin(), from.end());
  };
  OCO_RETURN_IF_ERROR(dataset.ForEachBatch({}, {}, [&](const Batch& batch) {
    append(all.values, batch.rows.values());
    append(all.columns, batch.rows.columns());
    append(all.targets, batch.targets);
    append(all.lines, batch.lines);
    return absl::OkStatus();
  }));
  return all;
}

inline auto IsRefused(const std::string& text) {
  return test::FailsWith(absl::StatusCode::kInvalidArgument, text);
}

}  // namespace oco::files
