// The rules and encodings that more than one store needs.
#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "server/store/store.h"

namespace oco::store {

inline absl::Status HeadMoved(const Write& write) {
  return absl::AbortedError("learner '" + write.id +
                            "' was changed by another writer");
}

// The precondition on Write::entries.
inline bool HasOrderedEntries(const Write& write) {
  int64_t last = write.expected.position;
  for (const Entry& entry : write.entries) {
    if (entry.position <= last || entry.position > write.next.position) {
      return false;
    }
    last = entry.position;
  }
  return true;
}

// Whether an entry must be stored. It need not be if the snapshot of its own
// write covers it.
inline bool IsKept(const Entry& entry, const Write& write) {
  return entry.retained || !write.snapshot ||
         entry.position > write.snapshot->position;
}

// About the bytes that a write sends to its store.
inline int64_t SizeOf(const Write& write) {
  constexpr int64_t kPerRecord = 64;  // a generous guess at keys and framing
  const int64_t overhead = kPerRecord + write.id.size() + write.next.uid.size();
  int64_t bytes = 2 * overhead + write.summary.size();
  for (const Entry& entry : write.entries) {
    if (IsKept(entry, write)) bytes += overhead + std::ssize(entry.data);
  }
  if (write.snapshot) bytes += overhead + std::ssize(write.snapshot->data);
  if (write.label) bytes += overhead + std::ssize(*write.label);
  return bytes;
}

// Whether a reader who has `known` can do without the snapshot.
inline bool CanCatchUp(const Head& known, const Head& head,
                       int64_t snapshot_position) {
  return known.uid == head.uid && known.position >= snapshot_position;
}

inline void SortByPosition(std::vector<Entry>& entries) {
  std::ranges::sort(entries, {}, &Entry::position);
}

// Big-endian numbers sort as bytes, and are what PostgreSQL speaks.
inline void AppendBigEndian(std::string& out, uint64_t value, int bytes = 8) {
  for (int shift = 8 * (bytes - 1); shift >= 0; shift -= 8) {
    out.push_back(static_cast<char>(value >> shift));
  }
}

inline int64_t ReadBigEndian(std::string_view bytes) {
  uint64_t value = 0;
  for (const unsigned char byte : bytes) value = value << 8 | byte;
  return static_cast<int64_t>(value);
}

}  // namespace oco::store
