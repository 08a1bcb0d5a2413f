// Early returns for absl::Status, which Abseil itself does not ship.
#pragma once

#include <utility>

#include "absl/status/statusor.h"

#define OCO_RETURN_IF_ERROR(expression)                             \
  do {                                                              \
    if (absl::Status oco_status = (expression); !oco_status.ok()) { \
      return oco_status;                                            \
    }                                                               \
  } while (false)

// OCO_ASSIGN_OR_RETURN(const int value, Parse(text));
#define OCO_ASSIGN_OR_RETURN(target, expression) \
  OCO_ASSIGN_THROUGH(OCO_JOIN(oco_result_, __LINE__), target, expression)

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are declarations.
#define OCO_ASSIGN_THROUGH(result, target, expression) \
  auto result = (expression);                          \
  if (!result.ok()) return std::move(result).status(); \
  target = *std::move(result)
// NOLINTEND(bugprone-macro-parentheses)
#define OCO_JOIN(a, b) OCO_JOIN_EXPANDED(a, b)
#define OCO_JOIN_EXPANDED(a, b) a##b
