#include "server/store/copy.h"

#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "common/status_macros.h"
#include "server/store/common.h"

namespace oco::store {
namespace {

// A page shares one sync. These round numbers keep its memory small.
constexpr int kCopyPageLearners = 256;
constexpr int64_t kCopyPageBytes = 8 << 20;
constexpr int kMostNamedFailures = 20;

class Copier {
 public:
  Copier(Store& from, Store& to) : from_(from), to_(to) {}

  absl::StatusOr<CopyCounts> Run() {
    for (std::string after;;) {
      OCO_ASSIGN_OR_RETURN(
          const std::vector<Listing> page,
          from_.List("", after, kCopyPageLearners, kCopyPageBytes));
      if (page.empty()) break;
      for (const Listing& listing : page) {
        OCO_RETURN_IF_ERROR(Note(listing.id, Prepare(listing)));
        if (pending_bytes_ >= kCopyPageBytes) OCO_RETURN_IF_ERROR(Flush());
      }
      OCO_RETURN_IF_ERROR(Flush());
      after = page.back().id;
    }
    if (failures_ == 0) return counts_;
    return absl::FailedPreconditionError(absl::StrCat(
        "copied ", counts_.copied, " learners and found ",
        counts_.already_there, " there already, but could not copy ", failures_,
        ":", named_failures_));
  }

 private:
  // Records the failure of one learner, to be reported at the end, and returns
  // the failure of a whole store, which ends the copy.
  absl::Status Note(const std::string& id, const absl::Status& status) {
    if (status.ok() || absl::IsUnavailable(status)) return status;
    if (++failures_ <= kMostNamedFailures) {
      absl::StrAppend(&named_failures_, "\n  ", id, ": ", status.message());
    }
    return absl::OkStatus();
  }

  absl::Status Prepare(const Listing& listing) {
    OCO_RETURN_IF_ERROR(listing.status);
    OCO_ASSIGN_OR_RETURN(const Head there, to_.ReadHead(listing.id));
    if (there.exists()) return Compare(listing.head, there);

    OCO_ASSIGN_OR_RETURN(Stored stored, from_.Load(listing.id, {}));
    if (!stored.snapshot) return absl::DataLossError("its snapshot is missing");
    OCO_RETURN_IF_ERROR(StageRetained(
        listing.id, {stored.head.uid, stored.snapshot->position}));
    pending_.push_back({.id = listing.id,
                        .next = stored.head,
                        .entries = std::move(stored.entries),
                        .snapshot = std::move(stored.snapshot),
                        .summary = listing.summary,
                        .label = listing.label});
    pending_bytes_ += SizeOf(pending_.back());
    return absl::OkStatus();
  }

  absl::Status Compare(const Head& here, const Head& there) {
    if (there.uid != here.uid) {
      return absl::AlreadyExistsError("another learner has this id there");
    }
    if (there.position < here.position) {
      return absl::AlreadyExistsError(
          "it has played since it was copied; delete the older copy first");
    }
    ++counts_.already_there;
    return absl::OkStatus();
  }

  absl::Status StageRetained(const std::string& id, const Head& upto) {
    for (int64_t after = 0;;) {
      OCO_ASSIGN_OR_RETURN(std::vector<Entry> page,
                           from_.ScanRetained(id, upto, after, kCopyPageBytes));
      if (page.empty()) return absl::OkStatus();
      // An interrupted copy may have staged some under this same uid.
      if (after == 0) OCO_RETURN_IF_ERROR(to_.Unstage(id, upto.uid));
      after = page.back().position;
      OCO_RETURN_IF_ERROR(to_.Stage(id, upto.uid, std::move(page)));
    }
  }

  absl::Status Flush() {
    std::vector<Write> writes = std::exchange(pending_, {});
    pending_bytes_ = 0;
    to_.Commit(writes);
    for (const Write& write : writes) {
      if (write.status.ok()) ++counts_.copied;
      OCO_RETURN_IF_ERROR(Note(write.id, write.status));
    }
    return absl::OkStatus();
  }

  Store& from_;
  Store& to_;
  std::vector<Write> pending_;
  int64_t pending_bytes_ = 0;
  CopyCounts counts_;
  int64_t failures_ = 0;
  std::string named_failures_;
};

}  // namespace

absl::StatusOr<CopyCounts> CopyStore(Store& from, Store& to) {
  return Copier(from, to).Run();
}

}  // namespace oco::store
