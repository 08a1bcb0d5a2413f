// The store that replicas share, which keeps learners in the tables of sql.h.
#include <algorithm>
#include <atomic>
#include <chrono>
#include <set>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "common/debug_check.h"
#include "common/errors.h"
#include "common/mutex.h"
#include "common/status_macros.h"
#include "server/store/common.h"
#include "server/store/postgres.h"
#include "server/store/postgres/pool.h"
#include "server/store/postgres/sql.h"

namespace oco::store {
namespace postgres {
namespace {

// PostgreSQL takes no message or value of 1 GiB.
constexpr int64_t kMostWriteBytes = 900'000'000;
// A group of writes that is larger than this takes several statements.
constexpr int64_t kMostStatementBytes = 64 << 20;
// How often abandoned imports are looked for. They only waste space.
constexpr std::chrono::minutes kSweepInterval{10};

// The arguments of oco_commit.
class CommitStatement {
 public:
  void Add(Write& write, bool was_staged) {
    OCO_DCHECK(HasOrderedEntries(write));
    writes_.push_back(&write);
    bytes_ += SizeOf(write);
    ids_.AddBytes(write.id);
    old_uids_.AddBytes(write.expected.uid);
    old_positions_.AddBigint(write.expected.position);
    new_uids_.AddBytes(write.next.uid);
    new_positions_.AddBigint(write.next.position);
    summaries_.AddBytes(write.summary);
    were_staged_.AddBoolean(was_staged);
    if (write.label) {
      labels_.AddBytes(*write.label);
    } else {
      labels_.AddNull();
    }
    if (write.snapshot) {
      snapshot_positions_.AddBigint(write.snapshot->position);
      snapshots_.AddBytes(write.snapshot->data);
    } else {
      snapshot_positions_.AddNull();
      snapshots_.AddNull();
    }
    for (const Entry& entry : write.entries) {
      if (!IsKept(entry, write)) continue;
      entry_writes_.AddBigint(std::ssize(writes_));
      entry_positions_.AddBigint(entry.position);
      entries_retained_.AddBoolean(entry.retained);
      entries_.AddBytes(entry.data);
    }
  }

  int64_t bytes() const { return bytes_; }

  // Sets each write's status. False when the statement itself failed.
  bool Run(Pool& pool) {
    if (writes_.empty()) return true;
    const absl::StatusOr<Rows> losers = pool.Run(
        sql::kCommit,
        {ids_.Encode(), old_uids_.Encode(), old_positions_.Encode(),
         new_uids_.Encode(), new_positions_.Encode(), summaries_.Encode(),
         labels_.Encode(), snapshot_positions_.Encode(), snapshots_.Encode(),
         were_staged_.Encode(), entry_writes_.Encode(),
         entry_positions_.Encode(), entries_retained_.Encode(),
         entries_.Encode()});
    for (Write* write : writes_) write->status = losers.status();
    if (!losers.ok()) return false;
    for (int row = 0; row < losers->size(); ++row) {
      Write& loser = *writes_[losers->Number(row, 0) - 1];
      loser.status = HeadMoved(loser);
    }
    return true;
  }

 private:
  std::vector<Write*> writes_;
  int64_t bytes_ = 0;
  Array ids_{Array::kBytea};
  Array old_uids_{Array::kBytea};
  Array old_positions_{Array::kBigint};
  Array new_uids_{Array::kBytea};
  Array new_positions_{Array::kBigint};
  Array summaries_{Array::kBytea};
  Array labels_{Array::kBytea};
  Array snapshot_positions_{Array::kBigint};
  Array snapshots_{Array::kBytea};
  Array were_staged_{Array::kBoolean};
  Array entry_writes_{Array::kBigint};
  Array entry_positions_{Array::kBigint};
  Array entries_retained_{Array::kBoolean};
  Array entries_{Array::kBytea};
};

class PostgresStore final : public Store {
 public:
  explicit PostgresStore(const PostgresOptions& options)
      : pool_(options), committers_(std::max(1, options.connections / 4)) {}

  absl::Status Start() {
    OCO_RETURN_IF_ERROR(pool_.Run(sql::kCreateSchema).status());
    return Probe();
  }

  Traits traits() const override {
    return {.shared = true, .committers = committers_};
  }

  void Commit(std::span<Write> writes) override {
    std::vector<Write*> by_id;
    for (Write& write : writes) by_id.push_back(&write);
    std::ranges::sort(by_id, {}, &Write::id);

    CommitStatement statement;
    for (Write* write : by_id) {
      const int64_t bytes = SizeOf(*write);
      if (bytes > kMostWriteBytes) {
        write->status = absl::ResourceExhaustedError(absl::StrCat(
            "learner '", write->id, "' needs a write of ", bytes,
            " bytes, and the limit on PostgreSQL is ", kMostWriteBytes));
        continue;
      }
      if (statement.bytes() + bytes > kMostStatementBytes) Flush(statement);
      statement.Add(*write, !write->expected.exists() &&
                                IsStaging(write->id, write->next.uid));
    }
    Flush(statement);
    for (const Write& write : writes) {
      if (write.status.ok() && !write.expected.exists()) {
        EndStaging(write.id, write.next.uid);
      }
    }
  }

  absl::StatusOr<Head> ReadHead(const std::string& id) override {
    OCO_ASSIGN_OR_RETURN(const Rows rows, pool_.Run(sql::kReadHead, {id}));
    if (rows.size() == 0) return Head{};
    return Head{std::string(rows.Bytes(0, 0)), rows.Number(0, 1)};
  }

  absl::StatusOr<Stored> Load(const std::string& id,
                              const Head& known) override {
    const Known only{id, known};
    OCO_ASSIGN_OR_RETURN(auto loaded, LoadSmall({&only, 1}, INT64_MAX));
    return *std::move(loaded.front());
  }

  absl::StatusOr<std::vector<std::optional<Stored>>> LoadSmall(
      std::span<const Known> learners, int64_t max_bytes) override {
    Array ids(Array::kBytea);
    Array uids(Array::kBytea);
    Array positions(Array::kBigint);
    for (const Known& known : learners) {
      ids.AddBytes(known.id);
      uids.AddBytes(known.head.uid);
      positions.AddBigint(known.head.position);
    }
    OCO_ASSIGN_OR_RETURN(
        const Rows rows,
        pool_.Run(sql::kLoad, {ids.Encode(), uids.Encode(), positions.Encode(),
                               Bigint(max_bytes)}));
    std::vector<std::optional<Stored>> loaded(learners.size(), Stored());
    for (int row = 0; row < rows.size(); ++row) {
      std::optional<Stored>& stored = loaded[rows.Number(row, 0) - 1];
      const int64_t kind = rows.Number(row, 1);
      const int64_t position = rows.Number(row, 2);
      std::string data(rows.Bytes(row, 3));
      if (kind == sql::kTooLargeRow) {
        stored.reset();  // it has no other row
      } else if (kind == sql::kHeadRow) {
        stored->head = {std::move(data), position};
      } else if (kind == sql::kSummaryRow) {
        stored->summary = std::move(data);
      } else if (kind == sql::kSnapshotRow) {
        stored->snapshot = Snapshot{position, std::move(data)};
      } else {
        stored->entries.push_back(
            {position, std::move(data), kind == sql::kRetainedRow});
      }
    }
    for (std::optional<Stored>& stored : loaded) {
      if (stored) SortByPosition(stored->entries);
    }
    return loaded;
  }

  absl::StatusOr<std::vector<Entry>> ScanRetained(const std::string& id,
                                                  const Head& upto,
                                                  int64_t after,
                                                  int64_t max_bytes) override {
    OCO_ASSIGN_OR_RETURN(const Rows rows,
                         pool_.Run(sql::kScanRetained,
                                   {id, upto.uid, Bigint(after),
                                    Bigint(upto.position), Bigint(max_bytes)}));
    std::vector<Entry> page(rows.size());
    for (int row = 0; row < rows.size(); ++row) {
      page[row] = {rows.Number(row, 0), std::string(rows.Bytes(row, 1)), true};
    }
    return page;
  }

  absl::StatusOr<std::vector<Listing>> List(const std::string& prefix,
                                            const std::string& after,
                                            int max_count,
                                            int64_t max_bytes) override {
    OCO_ASSIGN_OR_RETURN(
        const Rows rows,
        pool_.Run(sql::kList, {prefix, after, Bigint(std::max(1, max_count)),
                               Bigint(max_bytes)}));
    std::vector<Listing> page(rows.size());
    for (int row = 0; row < rows.size(); ++row) {
      page[row] = {
          .id = std::string(rows.Bytes(row, 0)),
          .head = {std::string(rows.Bytes(row, 1)), rows.Number(row, 2)},
          .summary = std::string(rows.Bytes(row, 3)),
          .label = std::string(rows.Bytes(row, 4))};
    }
    return page;
  }

  absl::StatusOr<int64_t> Count() override {
    OCO_ASSIGN_OR_RETURN(const Rows rows, pool_.Run(sql::kCount));
    return rows.Number(0, 0);
  }

  absl::Status Stage(const std::string& id, const std::string& uid,
                     std::vector<Entry> entries) override {
    if (!IsStaging(id, uid)) {
      OCO_RETURN_IF_ERROR(pool_.Run(sql::kBeginStaging, {id, uid}).status());
      const MutexLock lock(mutex_);
      staging_.emplace(id, uid);
    }
    Array positions(Array::kBigint);
    Array data(Array::kBytea);
    for (const Entry& entry : entries) {
      positions.AddBigint(entry.position);
      data.AddBytes(entry.data);
    }
    OCO_ASSIGN_OR_RETURN(
        const Rows staged,
        pool_.Run(sql::kStage, {id, uid, positions.Encode(), data.Encode()}));
    if (staged.size() > 0) return absl::OkStatus();
    return absl::AbortedError(absl::StrCat(
        "the import of '", id, "' was idle for a day and has been cleared"));
  }

  absl::Status Unstage(const std::string& id, const std::string& uid) override {
    EndStaging(id, uid);
    return pool_.Run(sql::kUnstage, {id, uid}).status();
  }

  absl::Status Probe() override {
    OCO_ASSIGN_OR_RETURN(const Rows format, pool_.Run(sql::kReadFormat));
    OCO_RETURN_IF_ERROR(CheckFormat(format));
    if (commit_failed_) {
      OCO_RETURN_IF_ERROR(pool_.Run(sql::kTryWrite).status());
      commit_failed_ = false;
    }
    return SweepIsDue() ? ClearAbandoned() : absl::OkStatus();
  }

 private:
  static absl::Status CheckFormat(const Rows& format) {
    if (format.size() != 1) {
      return absl::DataLossError(
          "PostgreSQL table oco_format is damaged: it must hold one row");
    }
    if (format.Number(0, 0) == sql::kFormatVersion) return absl::OkStatus();
    return absl::FailedPreconditionError(
        absl::StrCat("the PostgreSQL database has format ", format.Number(0, 0),
                     ", and this oco-server reads format ", sql::kFormatVersion,
                     "; use a newer oco-server"));
  }

  void Flush(CommitStatement& statement) {
    if (!std::exchange(statement, {}).Run(pool_)) commit_failed_ = true;
  }

  bool IsStaging(const std::string& id, const std::string& uid) {
    const MutexLock lock(mutex_);
    return staging_.contains({id, uid});
  }

  void EndStaging(const std::string& id, const std::string& uid) {
    const MutexLock lock(mutex_);
    staging_.erase({id, uid});
  }

  bool SweepIsDue() {
    const auto now = std::chrono::steady_clock::now();
    const MutexLock lock(mutex_);
    if (now < next_sweep_) return false;
    next_sweep_ = now + kSweepInterval;
    return true;
  }

  // Leaves `staging_` alone, so that an import that wakes up fails.
  absl::Status ClearAbandoned() {
    OCO_ASSIGN_OR_RETURN(const Rows rows, pool_.Run(sql::kFindAbandoned));
    for (int row = 0; row < rows.size(); ++row) {
      OCO_RETURN_IF_ERROR(
          pool_.Run(sql::kUnstage, {rows.Bytes(row, 0), rows.Bytes(row, 1)})
              .status());
    }
    return absl::OkStatus();
  }

  Pool pool_;
  const int committers_;
  std::atomic<bool> commit_failed_ = false;

  Mutex mutex_;
  // The ids and uids for which this process has staged entries.
  std::set<std::pair<std::string, std::string>> staging_ OCO_GUARDED_BY(mutex_);
  std::chrono::steady_clock::time_point next_sweep_ OCO_GUARDED_BY(mutex_);
};

}  // namespace
}  // namespace postgres

absl::StatusOr<std::unique_ptr<Store>> OpenPostgresStore(
    PostgresOptions options) {
  // A URL that was read from a file, as into a Kubernetes secret, ends in a
  // newline.
  absl::StripAsciiWhitespace(&options.url);
  OCO_RETURN_IF_ERROR(postgres::CheckUrl(options.url));
  if (options.connections < 1 || options.timeout.count() < 1) {
    return Invalid(
        "PostgreSQL needs at least one connection and a positive timeout");
  }
  auto store = std::make_unique<postgres::PostgresStore>(options);
  OCO_RETURN_IF_ERROR(store->Start());
  return store;
}

}  // namespace oco::store
