#include "server/store/rocks/layout.h"

#include <endian.h>
#include <rocksdb/db.h>

#include <cstring>
#include <memory>
#include <vector>

#include "server/store/common.h"

namespace oco::store::rocks {
namespace {

using Visitor = std::function<bool(std::string_view, std::string_view)>;

rocksdb::Status Iterate(rocksdb::DB& db, rocksdb::ReadOptions options,
                        const KeyRange& range, const Visitor& visit) {
  if (range.begin >= range.end) return rocksdb::Status::OK();
  const rocksdb::Slice end = range.end;
  options.iterate_upper_bound = &end;
  options.fill_cache = false;  // the host keeps what it needs again
  const std::unique_ptr<rocksdb::Iterator> it(db.NewIterator(options));
  for (it->Seek(range.begin); it->Valid(); it->Next()) {
    if (!visit(it->key().ToStringView(), it->value().ToStringView())) break;
  }
  return it->status();
}

}  // namespace

void AddToCounter(rocksdb::WriteBatch& batch, const char* counter,
                  int64_t amount) {
  const uint64_t operand = htole64(amount);
  batch.Merge(counter,
              {reinterpret_cast<const char*>(&operand), sizeof(operand)});
}

rocksdb::Status ReadCounter(rocksdb::DB& db,
                            const rocksdb::ReadOptions& options,
                            const char* counter, uint64_t& value) {
  std::string bytes;
  const rocksdb::Status status = db.Get(options, counter, &bytes);
  bytes.resize(sizeof(value));
  std::memcpy(&value, bytes.data(), sizeof(value));
  value = le64toh(value);
  return status.IsNotFound() ? rocksdb::Status::OK() : status;
}

std::string Key(Kind kind, std::string_view id) {
  std::string key;
  key.reserve(id.size() + 64);  // room for a uid and a number
  key.push_back(static_cast<char>(kind));
  key.append(id);
  return key;
}

std::string Key(Kind kind, std::string_view id, std::string_view uid) {
  std::string key = Key(kind, id);
  key.push_back('\0');
  key.append(uid);
  return key;
}

std::string Key(Kind kind, std::string_view id, std::string_view uid,
                uint64_t number) {
  std::string key = Key(kind, id, uid);
  key.push_back('\0');
  AppendBigEndian(key, number);
  return key;
}

int64_t NumberOf(std::string_view key) {
  return ReadBigEndian(key.substr(key.size() - 8));
}

std::string HeadRecord::Encode() const {
  std::string value;
  value.reserve(17 + head.uid.size() + summary.size());
  AppendBigEndian(value, head.position);
  AppendBigEndian(value, snapshot_position);
  value.append(head.uid).append(1, '\0').append(summary);
  return value;
}

std::optional<HeadRecord> HeadRecord::Decode(std::string_view value) {
  const size_t uid_end = value.find('\0', 16);
  if (uid_end == std::string_view::npos || uid_end == 16) return std::nullopt;
  return HeadRecord{.head = {.uid = std::string(value.substr(16, uid_end - 16)),
                             .position = ReadBigEndian(value.substr(0, 8))},
                    .snapshot_position = ReadBigEndian(value.substr(8, 8)),
                    .summary = std::string(value.substr(uid_end + 1))};
}

KeyRange KeyRange::Numbered(Kind kind, std::string_view id,
                            std::string_view uid, int64_t after, int64_t last) {
  return {Key(kind, id, uid, static_cast<uint64_t>(after) + 1),
          Key(kind, id, uid, static_cast<uint64_t>(last) + 1),
          /*erasable=*/true};
}

KeyRange KeyRange::Prefixed(Kind kind, std::string_view prefix) {
  // Ids are ASCII.
  return {Key(kind, prefix), Key(kind, prefix) + '\xff'};
}

// An iterator of RocksDB 7.8 that steps into a file whose first block is
// damaged drops the rest of that level, and reports OK (fixed by its pull
// request 11782). The fault lies in its handling of range deletions, so a pass
// that ignores them does report the damage. Where there may be any, that pass
// cannot give the keys too, and follows one that does.
rocksdb::Status Scan(rocksdb::DB& db, rocksdb::ReadOptions options,
                     const KeyRange& range, const Visitor& visit) {
  KeyRange covered = range;
  if (range.erasable) {
    rocksdb::Status status = Iterate(
        db, options, range, [&](std::string_view key, std::string_view value) {
          if (visit(key, value)) return true;
          covered.end = std::string(key) + '\0';
          return false;
        });
    if (!status.ok()) return status;
  }
  options.ignore_range_deletions = true;
  return Iterate(db, options, covered,
                 [&](std::string_view key, std::string_view value) {
                   return range.erasable || visit(key, value);
                 });
}

// Every range tombstone in a write buffer slows all reads a little, so short
// ranges are removed key by key.
void Erase(rocksdb::DB& db, rocksdb::WriteBatch& batch, const KeyRange& range) {
  // These round numbers keep the look at a range to a few milliseconds.
  constexpr size_t kMostKeys = 256;
  constexpr size_t kMostBytes = 4 << 20;
  rocksdb::ReadOptions options;
  options.ignore_range_deletions =
      true;  // See Scan. Deleting twice is harmless.
  std::vector<std::string> keys;
  size_t bytes = 0;
  bool is_short = true;
  const rocksdb::Status status = Iterate(
      db, options, range, [&](std::string_view key, std::string_view value) {
        keys.emplace_back(key);
        bytes += value.size();
        is_short = keys.size() <= kMostKeys && bytes <= kMostBytes;
        return is_short;
      });
  if (status.ok() && is_short) {
    for (const std::string& key : keys) batch.Delete(key);
  } else {
    batch.DeleteRange(range.begin, range.end);
  }
}

}  // namespace oco::store::rocks
