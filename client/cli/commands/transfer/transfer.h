// Learners to and from files. A backup is a folder with one export for each
// learner, and an index of their ids, which is written last.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/output/atomic_file.h"
#include "oco/client.h"

namespace oco::cli {

// "-" is standard output or input.
absl::Status ExportToFile(const client::Learner& learner,
                          const std::filesystem::path& path,
                          AtomicFile::Existing existing);
absl::StatusOr<client::Learner> ImportFromFile(
    const client::Client& client, const std::string& learner_id,
    const std::filesystem::path& path, const std::string& request_id = "");

// Always directly inside `folder`, and different for different ids.
std::filesystem::path BackupFile(const std::filesystem::path& folder,
                                 const std::string& learner_id);

// What a backup should hold.
struct BackupIndex {
  std::vector<std::string> ids;
  // False if the backup stopped before it had reached every learner.
  bool complete = true;
};
absl::Status WriteBackupIndex(const std::filesystem::path& folder,
                              const BackupIndex& index);
absl::StatusOr<BackupIndex> ReadBackupIndex(
    const std::filesystem::path& folder);

// The ids, in order, that have an export in `folder` and are not in its index.
absl::StatusOr<std::vector<std::string>> FindUnlisted(
    const std::filesystem::path& folder, const BackupIndex& index);

// Counts what became of the learners of a backup or restore.
class TransferTally {
 public:
  // Reports and counts the failure of one learner, so that the others go on.
  // Returns only a failure that they would all share.
  absl::Status Count(const std::string& learner_id, const absl::Status& status);
  void Skip() { ++skipped_; }

  // Prints the counts, and fails if any learner did. `verb` is "restored", say.
  absl::Status Finish(const std::string& verb, bool json) const;

 private:
  int64_t copied_ = 0;
  int64_t skipped_ = 0;
  int64_t failed_ = 0;
};

}  // namespace oco::cli
