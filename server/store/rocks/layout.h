// The keys and values of format 1. Numbers are 8 bytes, big-endian.
//
//   #commits, #learners       counters, which writes add to (little-endian)
//   h ID                      position, snapshot's position, UID \0 summary
//   l ID                      label
//   j ID \0 UID \0 POSITION   an entry that the next snapshot removes
//   r ID \0 UID \0 POSITION   a retained entry
//   s ID \0 UID \0 PART       the snapshot, in parts
//   u ID \0 UID               marks the entries of an unfinished import
//
// The kind comes first, so that heads lie together and listing them reads
// little else.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "server/store/store.h"

namespace rocksdb {
class DB;
class Status;
class WriteBatch;
struct ReadOptions;
}  // namespace rocksdb

namespace oco::store::rocks {

inline constexpr char kCommitCounter[] = "#commits";
inline constexpr char kLearnerCounter[] = "#learners";

void AddToCounter(rocksdb::WriteBatch& batch, const char* counter,
                  int64_t amount);
rocksdb::Status ReadCounter(rocksdb::DB& db,
                            const rocksdb::ReadOptions& options,
                            const char* counter, uint64_t& value);

enum class Kind : char {
  kHead = 'h',
  kLabel = 'l',
  kJournal = 'j',
  kRetained = 'r',
  kSnapshot = 's',
  kStaged = 'u',
};

std::string Key(Kind kind, std::string_view id);
std::string Key(Kind kind, std::string_view id, std::string_view uid);
std::string Key(Kind kind, std::string_view id, std::string_view uid,
                uint64_t number);
int64_t NumberOf(std::string_view key);

struct HeadRecord {
  Head head;
  int64_t snapshot_position = 0;
  std::string summary;

  std::string Encode() const;
  static std::optional<HeadRecord> Decode(std::string_view value);
};

// The keys from `begin` up to, and without, `end`.
struct KeyRange {
  std::string begin;
  std::string end;
  bool erasable = false;  // whether Erase is ever used on keys of this kind

  // One learner's keys whose numbers lie in (after, last].
  static KeyRange Numbered(Kind kind, std::string_view id, std::string_view uid,
                           int64_t after = -1, int64_t last = INT64_MAX);
  static KeyRange Prefixed(Kind kind, std::string_view prefix);
};

// Visits a range in order, for as long as `visit` returns true. OK means that
// no key was missed; after an error, what was visited must be discarded.
rocksdb::Status Scan(rocksdb::DB& db, rocksdb::ReadOptions options,
                     const KeyRange& range,
                     const std::function<bool(std::string_view key,
                                              std::string_view value)>& visit);

// Removes a range, even a damaged one, in bounded time.
void Erase(rocksdb::DB& db, rocksdb::WriteBatch& batch, const KeyRange& range);

}  // namespace oco::store::rocks
