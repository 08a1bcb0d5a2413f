// OCO_DCHECK(condition) states a precondition or an invariant of our own code,
// never a check of a caller's input. With the CMake option OCO_DEBUG_CHECKS,
// which is on by default when the tests are built, a false condition aborts.
// Otherwise the condition is compiled but not evaluated.
#pragma once

#include <cstdio>
#include <cstdlib>

#include "oco/build_options.h"

#define OCO_DCHECK(condition)                                  \
  (OCO_DEBUG_CHECKS && !(condition)                            \
       ? ::oco::FailDebugCheck(__FILE__, __LINE__, #condition) \
       : void())

namespace oco {

[[noreturn, gnu::cold]] inline void FailDebugCheck(const char* file, int line,
                                                   const char* condition) {
  std::fprintf(stderr, "%s:%d: check failed: %s\n", file, line, condition);
  std::abort();
}

}  // namespace oco
