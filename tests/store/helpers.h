// Files and writes for the stores' tests.
#pragma once

#include <filesystem>
#include <fstream>
#include <string>
#include <utility>
#include <vector>

#include "server/store/store.h"
#include "tests/support/matchers.h"
#include "tests/support/scratch_folder.h"

namespace oco::store {

using ::absl::StatusCode;
using ::oco::test::FailsWith;
using ::oco::test::Must;
using ::oco::test::ScratchFolder;
using ::testing::ElementsAre;
using ::testing::IsEmpty;

inline constexpr int64_t kPlenty = int64_t{1} << 40;

inline std::string ReadFile(const std::filesystem::path& path) {
  std::string bytes(std::filesystem::file_size(path), '\0');
  std::ifstream(path, std::ios::binary).read(bytes.data(), std::ssize(bytes));
  return bytes;
}

inline void WriteFile(const std::filesystem::path& path,
                      const std::string& bytes) {
  std::ofstream(path, std::ios::binary) << bytes;
}

inline Write Creation(const std::string& id, const std::string& uid = "u") {
  return {.id = id,
          .next = {uid, 0},
          .snapshot = Snapshot{0, "new"},
          .summary = "summary of " + id,
          .label = "label of " + id};
}

// Appends `entries` after position `from`.
inline Write Addition(const std::string& id, int64_t from,
                      std::vector<Entry> entries,
                      const std::string& uid = "u") {
  const int64_t to = entries.back().position;
  return {.id = id,
          .expected = {uid, from},
          .next = {uid, to},
          .entries = std::move(entries)};
}

inline absl::Status CommitOne(Store& store, Write write) {
  store.Commit({&write, 1});
  return write.status;
}

// Such as "3:data", with a star when it is retained.
inline std::vector<std::string> Describe(const std::vector<Entry>& entries) {
  std::vector<std::string> texts;
  texts.reserve(entries.size());
  for (const Entry& entry : entries) {
    texts.push_back(std::to_string(entry.position) + ":" + entry.data +
                    (entry.retained ? "*" : ""));
  }
  return texts;
}

}  // namespace oco::store
