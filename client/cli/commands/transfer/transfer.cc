#include "client/cli/commands/transfer/transfer.h"

#include <cerrno>
#include <cstring>
#include <fstream>
#include <iostream>
#include <set>
#include <streambuf>
#include <system_error>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "client/cli/output/print.h"
#include "common/errors.h"
#include "common/status_macros.h"

namespace oco::cli {
namespace {

constexpr char kBackupIndex[] = "learners.txt";
constexpr char kExportExtension[] = ".oco";
// The last line of an index that lacks some ids. No id holds an exclamation
// mark.
constexpr char kIncompleteMark[] = "!incomplete";

// Lets an ostream write to an AtomicFile, and keeps the cause of a failure.
class AtomicFileBuffer final : public std::streambuf {
 public:
  explicit AtomicFileBuffer(AtomicFile& file) : file_(file) {}

  const absl::Status& status() const { return status_; }

 private:
  std::streamsize xsputn(const char* bytes, std::streamsize size) override {
    status_.Update(file_.Write(std::string_view(bytes, size)));
    return status_.ok() ? size : 0;
  }

  int_type overflow(int_type character) override {
    const char byte = traits_type::to_char_type(character);
    return xsputn(&byte, 1) == 1 ? character : traits_type::eof();
  }

  AtomicFile& file_;
  absl::Status status_;
};

}  // namespace

absl::Status ExportToFile(const client::Learner& learner,
                          const std::filesystem::path& path,
                          AtomicFile::Existing existing) {
  OCO_ASSIGN_OR_RETURN(const std::unique_ptr<AtomicFile> file,
                       AtomicFile::Create(path, existing));
  AtomicFileBuffer buffer(*file);
  std::ostream out(&buffer);
  const absl::Status exported = learner.Export(out);
  OCO_RETURN_IF_ERROR(buffer.status());
  OCO_RETURN_IF_ERROR(exported);
  return file->Commit();
}

absl::StatusOr<client::Learner> ImportFromFile(
    const client::Client& client, const std::string& learner_id,
    const std::filesystem::path& path, const std::string& request_id) {
  if (path == "-") return client.Import(learner_id, std::cin, request_id);
  std::ifstream file(path, std::ios::binary);
  file.peek();  // a folder opens, and fails only here
  if (file.fail()) {
    return absl::InvalidArgumentError(absl::StrCat(
        "cannot read ", path.string(), ": ", std::strerror(errno)));
  }
  file.clear();
  return client.Import(learner_id, file, request_id);
}

std::filesystem::path BackupFile(const std::filesystem::path& folder,
                                 const std::string& learner_id) {
  // No id holds a plus sign.
  return folder /
         (absl::StrReplaceAll(learner_id, {{"/", "+"}}) + kExportExtension);
}

absl::Status WriteBackupIndex(const std::filesystem::path& folder,
                              const BackupIndex& index) {
  std::string lines;
  for (const std::string& id : index.ids) absl::StrAppend(&lines, id, "\n");
  if (!index.complete) absl::StrAppend(&lines, kIncompleteMark, "\n");
  OCO_ASSIGN_OR_RETURN(
      const std::unique_ptr<AtomicFile> file,
      AtomicFile::Create(folder / kBackupIndex, AtomicFile::Existing::kRefuse));
  OCO_RETURN_IF_ERROR(file->Write(lines));
  return file->Commit();
}

absl::StatusOr<BackupIndex> ReadBackupIndex(
    const std::filesystem::path& folder) {
  std::ifstream file(folder / kBackupIndex);
  BackupIndex index;
  for (std::string id; file >> id;) {
    if (id == kIncompleteMark) {
      index.complete = false;
    } else {
      index.ids.push_back(id);
    }
  }
  if (file.eof()) return index;
  return absl::InvalidArgumentError(absl::StrCat(
      folder.string(), " is not a finished backup: cannot read its ",
      kBackupIndex, ": ", std::strerror(errno),
      ". `oco import` reads single files"));
}

absl::StatusOr<std::vector<std::string>> FindUnlisted(
    const std::filesystem::path& folder, const BackupIndex& index) {
  std::set<std::string> ids;
  std::error_code error;
  for (std::filesystem::directory_iterator file(folder, error), end;
       !error && file != end; file.increment(error)) {
    const std::string stem = file->path().stem().string();
    // A copy made on macOS has a file "._NAME" beside each file.
    if (file->path().extension() != kExportExtension ||
        stem.starts_with("._")) {
      continue;
    }
    ids.insert(absl::StrReplaceAll(stem, {{"+", "/"}}));
  }
  if (error) {
    return Invalid("cannot read ", folder.string(), ": ", error.message());
  }
  for (const std::string& id : index.ids) ids.erase(id);
  return std::vector<std::string>(ids.begin(), ids.end());
}

absl::Status TransferTally::Count(const std::string& learner_id,
                                  const absl::Status& status) {
  if (absl::IsUnavailable(status) || absl::IsUnauthenticated(status)) {
    return status;
  }
  ++(status.ok() ? copied_ : failed_);
  if (!status.ok()) Remark(absl::StrCat(learner_id, ": ", status.message()));
  return absl::OkStatus();
}

absl::Status TransferTally::Finish(const std::string& verb, bool json) const {
  if (json) {
    Print(absl::StrFormat("{\"copied\":%d,\"skipped\":%d,\"failed\":%d}\n",
                          copied_, skipped_, failed_));
  } else {
    Print(absl::StrCat(
        verb, " ", copied_, copied_ == 1 ? " learner" : " learners",
        skipped_ > 0 ? absl::StrCat(", and skipped ", skipped_) : "", "\n"));
  }
  if (failed_ == 0) return absl::OkStatus();
  return absl::AbortedError(absl::StrCat(failed_, " could not be ", verb));
}

}  // namespace oco::cli
