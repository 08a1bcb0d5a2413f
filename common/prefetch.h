// Asks for memory ahead of its use, so that cache misses overlap.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>

namespace oco {

// Beyond the first few lines of an array, the CPU fetches ahead by itself.
template <typename T>
[[gnu::always_inline]] inline void Prefetch(std::span<T> values,
                                            size_t most_bytes = 1024) {
  constexpr size_t kCacheLine = 64;
  const auto* const begin = reinterpret_cast<const char*>(values.data());
  const size_t size = std::min(values.size_bytes(), most_bytes);
  if (size == 0) return;
  for (size_t at = 0; at < size; at += kCacheLine) {
    __builtin_prefetch(begin + at);
  }
  __builtin_prefetch(begin + size - 1);
}

template <typename T>
[[gnu::always_inline]] inline void PrefetchObject(const T& object) {
  Prefetch(std::span(&object, 1), sizeof(T));
}

}  // namespace oco
