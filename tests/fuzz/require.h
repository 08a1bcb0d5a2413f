// A fuzzer's assertion, which holds in every kind of build.
#pragma once

#include <cstdlib>
#include <iostream>
#include <string>

namespace oco::fuzz {

inline void Require(bool holds, const char* promise,
                    const std::string& detail = "") {
  if (holds) return;
  std::cerr << "broken promise: " << promise << "\n" << detail << "\n";
  std::abort();
}

}  // namespace oco::fuzz
