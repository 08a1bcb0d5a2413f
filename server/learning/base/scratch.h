// Working memory that is reused between calls, so that rounds allocate nothing
// and idle learners hold none.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "server/learning/base/vector.h"

namespace oco::learning {

// `size` doubles with any values, for use within one class or function. There
// is one array for each thread and tag, as in Scratch<struct Candidates>(n), so
// the span is valid until the thread next asks for that tag. Memory that is
// handed to a caller comes from a Buffer instead.
template <typename Tag>
Span Scratch(size_t size) {
  thread_local Vector buffer;
  if (buffer.size() < size) buffer.resize(size);
  return {buffer.data(), size};
}

// An array that belongs to an object which lives for one request. It takes over
// the memory, and any values, that the thread's last Buffer of this tag left.
template <typename Tag, typename T = double>
class Buffer {
 public:
  Buffer() = default;
  Buffer(const Buffer&) = delete;
  Buffer& operator=(const Buffer&) = delete;
  ~Buffer() {
    if (values_.capacity() > 0) values_.swap(Spare());
  }

  std::vector<T>& vector() {
    if (values_.capacity() == 0) values_.swap(Spare());
    return values_;
  }
  std::span<T> First(size_t size) {
    if (values_.size() < size && vector().size() < size) values_.resize(size);
    return {values_.data(), size};
  }

 private:
  static std::vector<T>& Spare() {
    thread_local std::vector<T> spare;
    return spare;
  }

  std::vector<T> values_;
};

}  // namespace oco::learning
