#include "client/cli/files/text/text_file.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "common/status_macros.h"

namespace oco::files {
namespace {

constexpr std::string_view kUtf8Mark = "\xEF\xBB\xBF";

// What the file is, when its first bytes show that it is not text.
const char* BinaryKind(std::string_view start, bool wide_characters) {
  static constexpr std::pair<std::string_view, const char*> kSignatures[] = {
      {"PK\x03\x04", "an Excel workbook or a zip archive"},
      {"\xD0\xCF\x11\xE0", "an Excel workbook"},
      {"PAR1\x15", "a Parquet file"},
      {"\x93NUMPY", "a NumPy array"},
      {"BZh91AY", "compressed with bzip2"},
      {"\xFD\x37zXZ", "compressed with xz"},
      {"\x28\xB5\x2F\xFD", "compressed with zstd"}};
  for (const auto& [signature, kind] : kSignatures) {
    if (start.starts_with(signature)) return kind;
  }
  const bool zeros = start.substr(0, 16).find('\0') != std::string_view::npos;
  return zeros && !wide_characters ? "not text" : nullptr;
}

}  // namespace

TextFile::TextFile(Input input, std::string encoding, Decoder legacy)
    : input_(std::move(input)),
      encoding_(std::move(encoding)),
      legacy_(std::move(legacy)) {}

absl::StatusOr<TextFile> TextFile::Open(const std::string& path,
                                        const std::string& encoding,
                                        OnProgress on_progress) {
  OCO_ASSIGN_OR_RETURN(Input input, Input::Open(path, std::move(on_progress)));
  std::string start;
  OCO_RETURN_IF_ERROR(input.Read(start));
  std::string used = encoding.empty() ? DetectEncoding(start) : encoding;
  if (const char* kind = BinaryKind(start, !used.empty())) {
    return absl::InvalidArgumentError(
        absl::StrCat(input.name(), " is ", kind,
                     "; oco reads CSV and LIBSVM text, plain or in gzip"));
  }
  OCO_ASSIGN_OR_RETURN(Decoder legacy, Decoder::Create("windows-1252"));
  TextFile file(std::move(input), std::move(used), std::move(legacy));
  OCO_RETURN_IF_ERROR(file.Rewind());
  return file;
}

absl::Status TextFile::Rewind(int64_t first) {
  OCO_RETURN_IF_ERROR(status_);
  OCO_RETURN_IF_ERROR(input_.Rewind());
  if (!encoding_.empty()) {
    OCO_ASSIGN_OR_RETURN(decoder_, Decoder::Create(encoding_));
  }
  text_.clear();
  offset_ = 0;
  line_ = 0;
  after_return_ = false;
  ended_ = false;
  std::string_view skipped;
  while (line_ + 1 < first && Next(skipped)) {
  }
  return status_;
}

bool TextFile::Next(std::string_view& line) {
  size_t end = text_.find('\n', offset_);
  while (end == std::string_view::npos) {
    if (ended_ || !status_.ok()) return false;
    text_.erase(0, std::exchange(offset_, 0));
    const size_t searched = text_.size();
    status_ = ReadBlock();
    end = text_.find('\n', searched);
  }
  line = std::string_view(text_.data() + offset_, end - offset_);
  offset_ = end + 1;
  ++line_;
  if (ascii_) return true;

  // Files joined end to end have a mark at the start of each.
  if (line.starts_with(kUtf8Mark)) line.remove_prefix(kUtf8Mark.size());
  if (!IsAscii(line) && !IsUtf8(line)) {
    if (first_legacy_line_ == 0) first_legacy_line_ = line_;
    recoded_.clear();
    legacy_.Decode(line, /*last=*/true, recoded_);
    line = recoded_;
  }
  return true;
}

absl::Status TextFile::ReadBlock() {
  if (text_.size() > kMaxLineBytes) {
    return Error(line_ + 1, absl::StrCat("the line is longer than ",
                                         kMaxLineBytes >> 20, " MiB"));
  }
  OCO_RETURN_IF_ERROR(input_.Read(block_));
  ended_ = block_.empty();
  if (decoder_) {
    recoded_.clear();
    decoder_->Decode(block_, ended_, recoded_);
  }
  Append(decoder_ ? recoded_ : block_);
  if (ended_ && !text_.empty() && text_.back() != '\n') text_ += '\n';
  return absl::OkStatus();
}

// Turns "\r\n" and "\r" into "\n", even where a block ends between the two.
void TextFile::Append(std::string_view text) {
  ascii_ = ascii_ && IsAscii(text);
  while (!text.empty()) {
    if (std::exchange(after_return_, false) && text.front() == '\n') {
      text.remove_prefix(1);
    }
    const size_t end = text.find('\r');
    text_.append(text.substr(0, end));
    if (end == std::string_view::npos) return;
    text_ += '\n';
    after_return_ = true;
    text.remove_prefix(end + 1);
  }
}

absl::Status TextFile::Error(int64_t line, const std::string& cause,
                             const std::string& column) const {
  return absl::InvalidArgumentError(absl::StrCat(name(), ", line ", line,
                                                 column.empty() ? "" : ", ",
                                                 column, ": ", cause));
}

void TextFile::AddNotes(std::vector<std::string>& notes) const {
  if (first_legacy_line_ == 0) return;
  notes.push_back(absl::StrCat(
      "Line ", first_legacy_line_,
      " is not UTF-8 and was read as windows-1252; --encoding names another "
      "code page."));
}

}  // namespace oco::files
