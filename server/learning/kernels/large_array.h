// Arrays with a value for each of up to 2^24 coordinates.
#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <cstdint>

#include "server/learning/base/vector.h"

namespace oco::learning {

// `size` zeros. Large arrays ask for huge pages, without which every entry of a
// sparse row would miss the address cache as well as the data cache.
inline Vector LargeArray(size_t size) {
  constexpr size_t kHugePage = size_t{2} << 20;
  Vector array;
  array.reserve(size);
  const size_t bytes = size * sizeof(double);
  if (bytes >= 2 * kHugePage) {
    const size_t skip = -reinterpret_cast<uintptr_t>(array.data()) % kHugePage;
    // Only advice: the array works without it.
    madvise(array.data() + skip / sizeof(double),
            (bytes - skip) / kHugePage * kHugePage, MADV_HUGEPAGE);
  }
  array.resize(size);
  return array;
}

}  // namespace oco::learning
