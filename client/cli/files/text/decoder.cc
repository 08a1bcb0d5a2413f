#include "client/cli/files/text/decoder.h"

#include <unicode/ucnv.h>
#include <unicode/unistr.h>
#include <unicode/ustring.h>

#include <array>
#include <cstdint>
#include <cstring>

#include "absl/strings/str_cat.h"
#include "client/cli/files/text/text.h"

namespace oco::files {

std::string DetectEncoding(std::string_view start) {
  UErrorCode error = U_ZERO_ERROR;
  const char* marked =
      ucnv_detectUnicodeSignature(start.data(), start.size(), nullptr, &error);
  if (marked != nullptr) return marked;

  // In UTF-16 every other byte of digits and separators is zero.
  start = start.substr(0, 1024);
  std::array<size_t, 2> zeros = {0, 0};
  for (size_t i = 0; i < start.size(); ++i) zeros[i % 2] += start[i] == '\0';
  if (zeros[1] > start.size() / 4 + zeros[0]) return "UTF-16LE";
  if (zeros[0] > start.size() / 4 + zeros[1]) return "UTF-16BE";
  return "";
}

bool IsAscii(std::string_view bytes) {
  uint64_t bits = 0;
  uint64_t word = 0;
  for (; bytes.size() >= sizeof word; bytes.remove_prefix(sizeof word)) {
    std::memcpy(&word, bytes.data(), sizeof word);
    bits |= word;
  }
  for (const unsigned char byte : bytes) bits |= byte;
  return (bits & 0x8080808080808080) == 0;
}

bool IsUtf8(std::string_view bytes) {
  UErrorCode error = U_ZERO_ERROR;
  u_strFromUTF8(nullptr, 0, nullptr, bytes.data(), bytes.size(), &error);
  return error != U_INVALID_CHAR_FOUND;
}

absl::StatusOr<Decoder> Decoder::Create(const std::string& encoding) {
  UErrorCode error = U_ZERO_ERROR;
  Converter converter(ucnv_open(encoding.c_str(), &error), ucnv_close);
  if (U_FAILURE(error)) {
    return absl::InvalidArgumentError(
        absl::StrCat("--encoding: ", Quote(encoding),
                     " is not known; names look like utf-8, utf-16le, "
                     "windows-1251 or shift_jis"));
  }
  return Decoder(std::move(converter));
}

void Decoder::Decode(std::string_view bytes, bool last, std::string& text) {
  const char* source = bytes.data();
  std::array<char16_t, 4096> piece;
  UErrorCode error = U_BUFFER_OVERFLOW_ERROR;
  while (error == U_BUFFER_OVERFLOW_ERROR) {
    error = U_ZERO_ERROR;
    char16_t* end = piece.data();
    ucnv_toUnicode(converter_.get(), &end, piece.data() + piece.size(), &source,
                   bytes.data() + bytes.size(), nullptr, last, &error);
    units_.append(piece.data(), end);
  }
  const bool half_pair = !last && !units_.empty() && U16_IS_LEAD(units_.back());
  const int whole = units_.size() - half_pair;
  icu::UnicodeString(/*isTerminated=*/false, units_.data(), whole)
      .toUTF8String(text);
  units_.erase(0, whole);
}

}  // namespace oco::files
