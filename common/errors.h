// The errors that every layer gives to a caller's input.
#pragma once

#include <cstdint>
#include <string>

#include "absl/status/status.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"

namespace oco {

template <typename... Parts>
absl::Status Invalid(const Parts&... parts) {
  return absl::InvalidArgumentError(absl::StrCat(parts...));
}

// RESOURCE_EXHAUSTED, naming the flag, when `amount` is above `limit`.
inline absl::Status CheckLimit(const char* what, int64_t amount, int64_t limit,
                               const char* flag) {
  if (amount <= limit) return absl::OkStatus();
  return absl::ResourceExhaustedError(absl::StrCat(
      what, " is ", amount, ", above the limit of ", limit, " (", flag, ")"));
}

// A caller's UTF-8 text in quotes, escaped and cut short for a message.
inline std::string Quote(absl::string_view text) {
  size_t length = 128;
  if (text.size() <= length) {
    return absl::StrCat("\"", absl::Utf8SafeCHexEscape(text), "\"");
  }
  // A cut before a continuation byte would split a character.
  while (length > 0 && (text[length] & 0xC0) == 0x80) --length;
  return absl::StrCat("\"", absl::Utf8SafeCHexEscape(text.substr(0, length)),
                      "...\"");
}

}  // namespace oco
