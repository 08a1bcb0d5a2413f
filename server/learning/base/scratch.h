// Working memory that outlives a call, so that rounds allocate nothing.
#pragma once

#include <cstddef>

#include "server/learning/base/vector.h"

namespace oco::learning {

// `size` doubles with any values. There is one buffer per thread and tag, as in
// Scratch<struct Candidates>(n), so idle learners hold none. It is valid until
// the thread next asks for that tag.
template <typename Tag>
Span Scratch(size_t size) {
  thread_local Vector buffer;
  if (buffer.size() < size) buffer.resize(size);
  return {buffer.data(), size};
}

}  // namespace oco::learning
