// Asks for memory ahead of its use, so that cache misses overlap.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>

namespace oco {

[[gnu::always_inline]] inline void PrefetchBytes(const void* start,
                                                 size_t size) {
  constexpr size_t kCacheLine = 64;
  if (size == 0) return;
  const auto* const bytes = static_cast<const char*>(start);
  for (size_t at = 0; at < size; at += kCacheLine) {
    __builtin_prefetch(bytes + at);
  }
  __builtin_prefetch(bytes + size - 1);
}

// Beyond the first few lines of an array, the CPU fetches ahead by itself.
template <typename T>
[[gnu::always_inline]] inline void Prefetch(std::span<T> values,
                                            size_t most_bytes = 1024) {
  PrefetchBytes(values.data(), std::min(values.size_bytes(), most_bytes));
}

template <typename T>
[[gnu::always_inline]] inline void PrefetchObject(const T& object) {
  PrefetchBytes(&object, sizeof(T));
}

}  // namespace oco
