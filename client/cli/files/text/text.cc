#include "client/cli/files/text/text.h"

#include <unicode/normalizer2.h>
#include <unicode/uchar.h>
#include <unicode/unistr.h>

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"

namespace oco::files {
namespace {

constexpr int kLongestQuote = 40;
constexpr UChar32 kByteOrderMark = 0xFEFF;

icu::UnicodeString Tidied(std::string_view text) {
  const icu::UnicodeString source = icu::UnicodeString::fromUTF8(text);
  icu::UnicodeString tidy;
  bool gap = false;
  for (int i = 0; i < source.length(); i = source.moveIndex32(i, 1)) {
    const UChar32 c = source.char32At(i);
    if (u_isUWhiteSpace(c) || u_isISOControl(c) || c == kByteOrderMark) {
      gap = !tidy.isEmpty();
      continue;
    }
    if (gap) tidy.append(u' ');
    gap = false;
    tidy.append(c);
  }
  return tidy;
}

std::string ToUtf8(const icu::UnicodeString& text) {
  std::string bytes;
  text.toUTF8String(bytes);
  return bytes;
}

}  // namespace

std::string Tidy(std::string_view text) { return ToUtf8(Tidied(text)); }

std::string Fold(std::string_view text) {
  // Every row's label is folded, and nearly all are plain words.
  if (std::ranges::all_of(text, absl::ascii_isgraph)) {
    return absl::AsciiStrToLower(std::string(text));
  }
  UErrorCode error = U_ZERO_ERROR;
  const auto* folder = icu::Normalizer2::getNFKCCasefoldInstance(error);
  if (U_FAILURE(error)) return Tidy(text);
  return ToUtf8(folder->normalize(Tidied(text), error));
}

std::string Quote(std::string_view text) {
  icu::UnicodeString tidy = Tidied(text);
  if (tidy.truncate(tidy.moveIndex32(0, kLongestQuote))) tidy.append(u"...");
  return absl::StrCat("\"", ToUtf8(tidy), "\"");
}

std::string TextCell(std::string_view text) {
  std::string cell = Tidy(text);
  const std::string folded = Fold(cell);  // full-width signs count too
  if (folded.find_first_of("=+-@") == 0) cell = absl::StrCat("'", cell);
  if (cell.find_first_of(",;\"") == std::string::npos) return cell;
  return absl::StrCat("\"", absl::StrReplaceAll(cell, {{"\"", "\"\""}}), "\"");
}

}  // namespace oco::files
