#include "server/store/rocks/database.h"

#include <rocksdb/cache.h>
#include <rocksdb/convenience.h>
#include <rocksdb/db.h>
#include <rocksdb/file_system.h>
#include <rocksdb/filter_policy.h>
#include <rocksdb/listener.h>
#include <rocksdb/merge_operator.h>
#include <rocksdb/table.h>

#include <atomic>
#include <cstdarg>
#include <utility>

#include "absl/strings/str_cat.h"
#include "common/status_macros.h"
#include "server/store/rocks/layout.h"
#include "server/store/rocks/padded_logs.h"
#include "server/store/rocks/write_buffer.h"

namespace oco::store::rocks {
namespace {

// Whatever matters in RocksDB's own log reaches the caller as a status.
class SilentLogger final : public rocksdb::Logger {
 public:
  SilentLogger() : Logger(rocksdb::InfoLogLevel::FATAL_LEVEL) {}
  using Logger::Logv;
  void Logv(const char*, va_list) override {}
};

// Memory stays within three write buffers and the block cache, which holds the
// indexes and filters too: 80 MiB in all. The sizes are round numbers chosen
// for that budget, and ten bits a key is the usual Bloom filter, with 1% of
// false hits.
rocksdb::Options TunedOptions(rocksdb::Env* env) {
  rocksdb::BlockBasedTableOptions table;
  table.block_cache = rocksdb::NewLRUCache(32 << 20, /*num_shard_bits=*/2);
  table.cache_index_and_filter_blocks = true;
  table.filter_policy.reset(rocksdb::NewBloomFilterPolicy(10));
  // A large value gets a block of its own, which reading a head never touches.
  table.block_size_deviation = 99;
  table.checksum = rocksdb::kXXH3;
  table.format_version = 5;

  rocksdb::Options options;
  options.env = env;
  options.info_log = std::make_shared<SilentLogger>();
  options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
  options.memtable_factory = MakeWriteBufferFactory();
  options.write_buffer_size = 16 << 20;
  options.max_write_buffer_number = 3;
  options.level0_file_num_compaction_trigger = 8;
  options.level_compaction_dynamic_level_bytes = true;
  // Entries are mostly doubles, which barely compress.
  options.compression = rocksdb::kNoCompression;
  options.max_open_files = 256;
  options.max_manifest_file_size = 16 << 20;
  options.allow_fallocate = false;
  options.db_host_id = "";  // or each table would name this machine
  options.allow_concurrent_memtable_write = false;
  options.stats_dump_period_sec = 0;
  options.stats_persist_period_sec = 0;
  // Recovery stops at the first bad record, be it a torn tail or damage.
  // CheckNothingIsLost tells the two apart.
  options.wal_recovery_mode = rocksdb::WALRecoveryMode::kPointInTimeRecovery;
  options.max_bgerror_resume_count = 0;
  // If this fails, so does the open, with a better message.
  rocksdb::MergeOperator::CreateFromString({}, "uint64add",
                                           &options.merge_operator)
      .PermitUncheckedError();
  return options;
}

}  // namespace

// Records why the database does not work, whether a call or one of RocksDB's
// own threads met the failure.
class Database::FailureListener final : public rocksdb::EventListener {
 public:
  explicit FailureListener(const DataDirectory& directory)
      : directory_(directory) {}

  absl::Status status() const {
    const MutexLock lock(mutex_);
    return status_;
  }

  // Keeps the first cause. It is UNAVAILABLE even for damage, since it is the
  // store that fails, and not the learner that was asked for.
  void Fail(const absl::Status& cause) {
    const MutexLock lock(mutex_);
    status_.Update(absl::UnavailableError(cause.message()));
  }

  void Clear() {
    const MutexLock lock(mutex_);
    status_ = absl::OkStatus();
  }

  bool compaction_met_damage() const { return compaction_met_damage_; }

  void OnBackgroundError(rocksdb::BackgroundErrorReason reason,
                         rocksdb::Status* error) override {
    absl::Status status = directory_.ToStatus(*error);
    if (reason == rocksdb::BackgroundErrorReason::kCompaction &&
        error->IsCorruption()) {
      compaction_met_damage_ = true;
      status = absl::DataLossError(absl::StrCat(
          status.message(),
          ". The server goes on but stops compacting, so it will slow down "
          "and grow: move its learners to a new directory"));
    }
    Fail(status);
  }

  void OnErrorRecoveryBegin(rocksdb::BackgroundErrorReason, rocksdb::Status,
                            bool* recover_by_itself) override {
    *recover_by_itself = false;
  }

 private:
  const DataDirectory& directory_;
  mutable Mutex mutex_;
  absl::Status status_ OCO_GUARDED_BY(mutex_);
  std::atomic<bool> compaction_met_damage_ = false;
};

absl::StatusOr<std::unique_ptr<Database>> Database::Open(
    const std::string& path, std::shared_ptr<rocksdb::FileSystem> files) {
  if (!files) files = rocksdb::FileSystem::Default();
  OCO_ASSIGN_OR_RETURN(auto directory, DataDirectory::Open(path, files));
  std::unique_ptr<Database> database(new Database(std::move(directory), files));
  const MutexLock writing(database->write_mutex_);
  const WriterLock open(database->open_mutex_);
  OCO_RETURN_IF_ERROR(database->Reopen());
  return database;
}

Database::Database(std::unique_ptr<DataDirectory> directory,
                   const std::shared_ptr<rocksdb::FileSystem>& files)
    : directory_(std::move(directory)),
      env_(rocksdb::NewCompositeEnv(WithPaddedLogs(files))),
      failure_(std::make_shared<FailureListener>(*directory_)) {}

Database::~Database() = default;

absl::Status Database::Read(
    const std::function<absl::Status(rocksdb::DB&)>& read) {
  const ReaderLock open(open_mutex_);
  return in_doubt_ ? failure_->status() : read(*db_);
}

absl::Status Database::Update(
    size_t bytes,
    const std::function<void(rocksdb::DB&, rocksdb::WriteBatch&)>& fill) {
  const MutexLock writing(write_mutex_);
  const ReaderLock open(open_mutex_);
  OCO_RETURN_IF_ERROR(failure_->status());
  rocksdb::WriteBatch batch(bytes);
  fill(*db_, batch);
  if (batch.Count() == 0) return absl::OkStatus();
  AddToCounter(batch, kCommitCounter, 1);

  rocksdb::WriteOptions durable;
  durable.sync = true;
  const rocksdb::Status status = db_->Write(durable, &batch);
  if (!status.ok()) {
    failure_->Fail(directory_->ToStatus(status));
    in_doubt_ = true;
    return failure_->status();
  }
  directory_->Acknowledge(++commits_);
  return absl::OkStatus();
}

absl::Status Database::Recover() {
  if (failure_->status().ok()) return absl::OkStatus();
  const MutexLock writing(write_mutex_);
  const WriterLock open(open_mutex_);
  if (failure_->status().ok()) return absl::OkStatus();
  db_.reset();
  failure_->Clear();
  const absl::Status reopened = Reopen();
  if (!reopened.ok()) failure_->Fail(reopened);
  in_doubt_ = !reopened.ok();
  return failure_->status();
}

absl::Status Database::Reopen() {
  OCO_RETURN_IF_ERROR(CheckNothingIsLost());
  rocksdb::Options options = TunedOptions(env_.get());
  options.create_if_missing = directory_->is_new();
  options.listeners.push_back(failure_);
  // Each compaction of a damaged file would stop every learner again.
  options.disable_auto_compactions = failure_->compaction_met_damage();
  rocksdb::DB* opened = nullptr;
  OCO_RETURN_IF_ERROR(directory_->ToStatus(
      rocksdb::DB::Open(options, directory_->path(), &opened)));
  db_.reset(opened);
  if (directory_->is_new()) OCO_RETURN_IF_ERROR(directory_->MarkCreated());
  return directory_->ToStatus(ReadCounter(*db_, {}, kCommitCounter, commits_));
}

// Opening for writing would discard whatever follows damage in a log.
absl::Status Database::CheckNothingIsLost() {
  if (directory_->is_new()) return absl::OkStatus();
  rocksdb::DB* opened = nullptr;
  OCO_RETURN_IF_ERROR(directory_->ToStatus(rocksdb::DB::OpenForReadOnly(
      TunedOptions(env_.get()), directory_->path(), &opened)));
  const std::unique_ptr<rocksdb::DB> db(opened);
  uint64_t found = 0;
  OCO_RETURN_IF_ERROR(
      directory_->ToStatus(ReadCounter(*db, {}, kCommitCounter, found)));
  if (found >= directory_->acknowledged()) return absl::OkStatus();
  return absl::DataLossError(absl::StrCat(
      "data directory ", directory_->path(), " is damaged: only ", found,
      " of its ", directory_->acknowledged(),
      " acknowledged commits can be read from its .log files. Nothing has "
      "been changed. Restore a backup, or remove its COMMITS file to go on "
      "without the rest"));
}

}  // namespace oco::store::rocks
