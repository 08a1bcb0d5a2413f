// The embedded store, which keeps learners under the keys of layout.h.
#include <rocksdb/db.h>
#include <rocksdb/snapshot.h>

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "common/debug_check.h"
#include "common/status_macros.h"
#include "server/store/common.h"
#include "server/store/rocks.h"
#include "server/store/rocks/database.h"
#include "server/store/rocks/head_cache.h"
#include "server/store/rocks/layout.h"

namespace oco::store {
namespace rocks {
namespace {

// RocksDB reads a value whole, even to step over it, so snapshots are split.
constexpr size_t kSnapshotPartBytes = 1 << 20;

// Reads the database as it stood when the view was made.
class View {
 public:
  View(rocksdb::DB& db, const DataDirectory& directory)
      : db_(db), directory_(directory), snapshot_(&db) {
    options_.snapshot = snapshot_.snapshot();
  }

  absl::StatusOr<HeadRecord> ReadHead(std::string_view id) {
    std::string value;
    const rocksdb::Status status =
        db_.Get(options_, Key(Kind::kHead, id), &value);
    if (status.IsNotFound()) return HeadRecord{};
    OCO_RETURN_IF_ERROR(directory_.ToStatus(status));
    return DecodeHead(value);
  }

  absl::Status ReadSnapshot(const std::string& id, const std::string& uid,
                            std::string& data) {
    return directory_.ToStatus(
        Scan(db_, options_, KeyRange::Numbered(Kind::kSnapshot, id, uid),
             [&](std::string_view, std::string_view part) {
               data.append(part);
               return true;
             }));
  }

  // Appends entries in (after, upto.position], until they reach `max_bytes`.
  absl::Status ReadEntries(Kind kind, const std::string& id, const Head& upto,
                           int64_t after, int64_t max_bytes,
                           std::vector<Entry>& entries) {
    return directory_.ToStatus(
        Scan(db_, options_,
             KeyRange::Numbered(kind, id, upto.uid, after, upto.position),
             [&](std::string_view key, std::string_view data) {
               entries.push_back(
                   {NumberOf(key), std::string(data), kind == Kind::kRetained});
               max_bytes -= std::ssize(data);
               return max_bytes > 0;
             }));
  }

  absl::Status List(const KeyRange& heads, int max_count, int64_t max_bytes,
                    std::vector<Listing>& page) {
    return directory_.ToStatus(Scan(
        db_, options_, heads, [&](std::string_view key, std::string_view head) {
          Listing& listing = page.emplace_back();
          listing.id = key.substr(1);
          listing.status = Describe(head, listing);
          max_bytes -= std::ssize(listing.label);
          return max_bytes > 0 && std::ssize(page) < max_count;
        }));
  }

  // Compares the heads that can be read with the count that the writes kept.
  absl::Status CheckCount() {
    uint64_t expected = 0;
    uint64_t found = 0;
    OCO_RETURN_IF_ERROR(directory_.ToStatus(
        ReadCounter(db_, options_, kLearnerCounter, expected)));
    OCO_RETURN_IF_ERROR(directory_.ToStatus(
        Scan(db_, options_, KeyRange::Prefixed(Kind::kHead, ""),
             [&](std::string_view, std::string_view) { return ++found > 0; })));
    if (found >= expected) return absl::OkStatus();
    return directory_.ToStatus(rocksdb::Status::Corruption(absl::StrCat(
        "only ", found, " of its ", expected, " learners can be listed")));
  }

 private:
  absl::StatusOr<HeadRecord> DecodeHead(std::string_view value) {
    if (auto record = HeadRecord::Decode(value)) return *std::move(record);
    return directory_.ToStatus(
        rocksdb::Status::Corruption("a learner's head is malformed"));
  }

  absl::Status Describe(std::string_view head, Listing& listing) {
    OCO_ASSIGN_OR_RETURN(HeadRecord record, DecodeHead(head));
    OCO_RETURN_IF_ERROR(directory_.ToStatus(
        db_.Get(options_, Key(Kind::kLabel, listing.id), &listing.label)));
    listing.head = std::move(record.head);
    listing.summary = std::move(record.summary);
    return absl::OkStatus();
  }

  rocksdb::DB& db_;
  const DataDirectory& directory_;
  rocksdb::ManagedSnapshot snapshot_;
  rocksdb::ReadOptions options_;
};

void PutEntry(rocksdb::WriteBatch& batch, Kind kind, const std::string& id,
              const std::string& uid, const Entry& entry) {
  batch.Put(Key(kind, id, uid, entry.position), entry.data);
}

void PutSnapshot(rocksdb::DB& db, rocksdb::WriteBatch& batch,
                 const Write& write, const HeadRecord& before) {
  const std::string& uid = write.next.uid;
  const std::string_view data = write.snapshot->data;
  int64_t parts = 0;
  for (size_t at = 0; at < data.size(); at += kSnapshotPartBytes) {
    batch.Put(Key(Kind::kSnapshot, write.id, uid, parts++),
              data.substr(at, kSnapshotPartBytes));
  }
  if (!before.head.exists()) return;
  Erase(db, batch,
        KeyRange::Numbered(Kind::kSnapshot, write.id, uid, parts - 1));
  Erase(db, batch,
        KeyRange::Numbered(Kind::kJournal, write.id, uid,
                           before.snapshot_position, write.snapshot->position));
}

// Moves `record`, the learner's head, past the write.
void PutLearner(rocksdb::DB& db, rocksdb::WriteBatch& batch, Write& write,
                HeadRecord& record) {
  if (!record.head.exists()) {
    batch.Delete(Key(Kind::kStaged, write.id, write.next.uid));
    AddToCounter(batch, kLearnerCounter, 1);
  }
  for (const Entry& entry : write.entries) {
    if (!IsKept(entry, write)) continue;
    PutEntry(batch, entry.retained ? Kind::kRetained : Kind::kJournal, write.id,
             write.next.uid, entry);
  }
  if (write.snapshot) PutSnapshot(db, batch, write, record);
  if (write.label) batch.Put(Key(Kind::kLabel, write.id), *write.label);
  record.head = write.next;
  if (write.snapshot) record.snapshot_position = write.snapshot->position;
  // The summary is only lent, since the cached record keeps none.
  record.summary.swap(write.summary);
  batch.Put(Key(Kind::kHead, write.id), record.Encode());
  record.summary.swap(write.summary);
}

void DeleteLearner(rocksdb::DB& db, rocksdb::WriteBatch& batch,
                   const std::string& id, const std::string& uid) {
  for (const Kind kind : {Kind::kJournal, Kind::kRetained, Kind::kSnapshot}) {
    Erase(db, batch, KeyRange::Numbered(kind, id, uid));
  }
  batch.Delete(Key(Kind::kLabel, id));
  batch.Delete(Key(Kind::kHead, id));
  AddToCounter(batch, kLearnerCounter, -1);
}

class RocksStore final : public Store {
 public:
  explicit RocksStore(std::unique_ptr<Database> database)
      : database_(std::move(database)) {}

  Traits traits() const override { return {}; }

  void Commit(std::span<Write> writes) override {
    size_t bytes = 0;
    for (const Write& write : writes) bytes += SizeOf(write);

    const MutexLock lock(commit_mutex_);
    HeadCache* const heads = &heads_;  // the lambda runs under this lock
    const absl::Status status = database_->Update(
        bytes, [&](rocksdb::DB& db, rocksdb::WriteBatch& batch) {
          View view(db, database_->directory());
          for (Write& write : writes) {
            write.status = Add(db, view, *heads, batch, write);
          }
        });
    if (status.ok()) return;
    heads_.Clear();  // the batch may or may not be in the log
    for (Write& write : writes) write.status = status;
  }

  absl::StatusOr<Head> ReadHead(const std::string& id) override {
    return Read<Head>([&](View& view, Head& head) {
      OCO_ASSIGN_OR_RETURN(HeadRecord record, view.ReadHead(id));
      head = std::move(record.head);
      return absl::OkStatus();
    });
  }

  absl::StatusOr<Stored> Load(const std::string& id,
                              const Head& known) override {
    return Read<Stored>([&](View& view, Stored& stored) {
      OCO_ASSIGN_OR_RETURN(const HeadRecord record, view.ReadHead(id));
      if (!record.head.exists()) return absl::OkStatus();
      stored.head = record.head;
      stored.summary = record.summary;
      int64_t after = known.position;
      if (!CanCatchUp(known, record.head, record.snapshot_position)) {
        after = record.snapshot_position;
        stored.snapshot = Snapshot{.position = after};
        OCO_RETURN_IF_ERROR(
            view.ReadSnapshot(id, record.head.uid, stored.snapshot->data));
      }
      for (const Kind kind : {Kind::kJournal, Kind::kRetained}) {
        OCO_RETURN_IF_ERROR(view.ReadEntries(kind, id, record.head, after,
                                             INT64_MAX, stored.entries));
      }
      SortByPosition(stored.entries);
      return absl::OkStatus();
    });
  }

  absl::StatusOr<std::vector<Entry>> ScanRetained(const std::string& id,
                                                  const Head& upto,
                                                  int64_t after,
                                                  int64_t max_bytes) override {
    return Read<std::vector<Entry>>([&](View& view, std::vector<Entry>& page) {
      OCO_ASSIGN_OR_RETURN(const HeadRecord record, view.ReadHead(id));
      if (record.head.uid != upto.uid) return absl::OkStatus();
      return view.ReadEntries(Kind::kRetained, id, upto, after, max_bytes,
                              page);
    });
  }

  absl::StatusOr<std::vector<Listing>> List(const std::string& prefix,
                                            const std::string& after,
                                            int max_count,
                                            int64_t max_bytes) override {
    KeyRange heads = KeyRange::Prefixed(Kind::kHead, prefix);
    heads.begin = std::max(heads.begin, Key(Kind::kHead, after) + '\0');
    return Read<std::vector<Listing>>(
        [&](View& view, std::vector<Listing>& page) {
          OCO_RETURN_IF_ERROR(view.List(heads, max_count, max_bytes, page));
          // A listing of everything, as for a backup, must not end short.
          for (const Listing& listing : page)
            max_bytes -= std::ssize(listing.label);
          const bool ends = std::ssize(page) < max_count && max_bytes > 0;
          return ends && prefix.empty() ? view.CheckCount() : absl::OkStatus();
        });
  }

  absl::StatusOr<int64_t> Count() override {
    uint64_t count = 0;
    OCO_RETURN_IF_ERROR(database_->Read([&](rocksdb::DB& db) {
      return database_->directory().ToStatus(
          ReadCounter(db, {}, kLearnerCounter, count));
    }));
    return static_cast<int64_t>(count);
  }

  absl::Status Stage(const std::string& id, const std::string& uid,
                     std::vector<Entry> entries) override {
    return database_->Update(0, [&](rocksdb::DB&, rocksdb::WriteBatch& batch) {
      batch.Put(Key(Kind::kStaged, id, uid), "");
      for (const Entry& entry : entries) {
        PutEntry(batch, Kind::kRetained, id, uid, entry);
      }
    });
  }

  absl::Status Unstage(const std::string& id, const std::string& uid) override {
    absl::StatusOr<HeadRecord> record;
    OCO_RETURN_IF_ERROR(
        database_->Update(0, [&](rocksdb::DB& db, rocksdb::WriteBatch& batch) {
          record = View(db, database_->directory()).ReadHead(id);
          if (!record.ok() || record->head.uid == uid) return;
          Erase(db, batch, KeyRange::Numbered(Kind::kRetained, id, uid));
          batch.Delete(Key(Kind::kStaged, id, uid));
        }));
    return record.status();
  }

  absl::Status Probe() override { return database_->Recover(); }

  // Leftovers only waste space, so failing to clear them stops nothing.
  void ClearStaged() {
    std::vector<std::pair<std::string, std::string>> leftovers;
    const auto note = [&](std::string_view key, std::string_view) {
      const size_t id_end = key.find('\0');
      leftovers.emplace_back(key.substr(1, id_end - 1), key.substr(id_end + 1));
      return true;
    };
    const auto find = [&](rocksdb::DB& db) {
      return database_->directory().ToStatus(
          Scan(db, {}, KeyRange::Prefixed(Kind::kStaged, ""), note));
    };
    database_->Read(find).IgnoreError();
    for (const auto& [id, uid] : leftovers) Unstage(id, uid).IgnoreError();
  }

 private:
  template <typename Result, typename Reader>
  absl::StatusOr<Result> Read(const Reader& read) {
    Result result;
    OCO_RETURN_IF_ERROR(database_->Read([&](rocksdb::DB& db) {
      View view(db, database_->directory());
      return read(view, result);
    }));
    return result;
  }

  static absl::Status Add(rocksdb::DB& db, View& view, HeadCache& heads,
                          rocksdb::WriteBatch& batch, Write& write) {
    OCO_DCHECK(HasOrderedEntries(write));
    HeadRecord* record = heads.Find(write.id);
    if (record == nullptr) {
      OCO_ASSIGN_OR_RETURN(HeadRecord stored, view.ReadHead(write.id));
      record = heads.Insert(write.id, std::move(stored));
    }
    if (record->head != write.expected) return HeadMoved(write);
    if (write.next.exists()) {
      PutLearner(db, batch, write, *record);
    } else if (record->head.exists()) {
      DeleteLearner(db, batch, write.id, record->head.uid);
      *record = {};
    }
    return absl::OkStatus();
  }

  const std::unique_ptr<Database> database_;
  Mutex commit_mutex_;
  HeadCache heads_ OCO_GUARDED_BY(commit_mutex_);
};

}  // namespace
}  // namespace rocks

absl::StatusOr<std::unique_ptr<Store>> OpenRocksStore(
    const std::string& directory,
    std::shared_ptr<rocksdb::FileSystem> file_system) {
  OCO_ASSIGN_OR_RETURN(
      auto database, rocks::Database::Open(directory, std::move(file_system)));
  auto store = std::make_unique<rocks::RocksStore>(std::move(database));
  store->ClearStaged();
  return store;
}

}  // namespace oco::store
