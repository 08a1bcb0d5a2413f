// An owned file descriptor.
#pragma once

#include <unistd.h>

#include <utility>

namespace oco::local {

class Descriptor {
 public:
  // Takes what a system call returned, which is -1 if it failed.
  explicit Descriptor(int number = -1) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept
      : number_(std::exchange(other.number_, -1)) {}
  // The descriptor held until now is closed along with `other`.
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor() {
    if (is_open()) close(number_);
  }

  bool is_open() const { return number_ >= 0; }
  int get() const { return number_; }

 private:
  int number_;
};

}  // namespace oco::local
