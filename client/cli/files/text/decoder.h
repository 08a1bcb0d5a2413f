// Turns bytes in some encoding into UTF-8.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

struct UConverter;

namespace oco::files {

// The encoding that the first bytes of a file reveal, by a byte-order mark or
// by UTF-16's zero bytes. Empty when they reveal none.
std::string DetectEncoding(std::string_view start);

bool IsAscii(std::string_view bytes);
bool IsUtf8(std::string_view bytes);

// Takes its input in pieces, cut anywhere. Not thread-safe.
class Decoder {
 public:
  // `encoding` is any name that ICU knows, such as "latin-1" or "shift_jis".
  static absl::StatusOr<Decoder> Create(const std::string& encoding);

  // Appends to `text`. Bytes that mean nothing become U+FFFD.
  void Decode(std::string_view bytes, bool last, std::string& text);

 private:
  using Converter = std::unique_ptr<UConverter, void (*)(UConverter*)>;

  explicit Decoder(Converter converter) : converter_(std::move(converter)) {}

  Converter converter_;
  std::u16string units_;  // decoded, and not yet appended
};

}  // namespace oco::files
