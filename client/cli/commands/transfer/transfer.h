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
absl::Status WriteBackupIndex(const std::filesystem::path& folder,
                              const std::vector<std::string>& learner_ids);
absl::StatusOr<std::vector<std::string>> ReadBackupIndex(
    const std::filesystem::path& folder);

// Counts what became of the learners of a backup or restore.
class TransferTally {
 public:
  // One learner's failure is remarked on and counted, so that the others go on.
  // Returned is only a failure that they would all share.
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
