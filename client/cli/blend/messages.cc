#include "client/cli/blend/messages.h"

#include <algorithm>
#include <charconv>

#include "absl/strings/str_cat.h"

namespace oco::blend {
namespace {

std::string_view TakeFront(std::string_view& text, size_t length) {
  const std::string_view front = text.substr(0, length);
  text.remove_prefix(front.size());
  return front;
}

std::string_view TakeQuoted(std::string_view& text) {
  size_t end = 1;
  while (end < text.size() && text[end] != '"') {
    end += text[end] == '\\' ? 2 : 1;
  }
  return TakeFront(text, end + 1);
}

// Takes `word` and a row's number, and gives the row's line. 0 if it cannot.
int64_t TakeRow(std::string_view& text, std::string_view word,
                const FileRows& file) {
  if (!text.starts_with(word)) return 0;
  size_t row = 0;
  const char* end =
      std::from_chars(text.data() + word.size(), text.data() + text.size(), row)
          .ptr;
  if (row < 1 || row > file.lines.size()) return 0;
  text.remove_prefix(end - text.data());
  return file.lines[row - 1];
}

}  // namespace

std::string Translate(std::string_view message, const FileRows& forecasts,
                      const FileRows& outcomes) {
  std::string text;
  const FileRows* named = nullptr;
  const auto add_line = [&](std::string_view word, const FileRows& file) {
    const int64_t line = TakeRow(message, word, file);
    if (line == 0) return false;
    absl::StrAppend(&text, named == &file ? "" : file.name + ", ", "line ",
                    line);
    named = &file;
    return true;
  };
  while (!message.empty()) {
    const size_t close = message[0] == '`' && !text.ends_with("column ")
                             ? message.find('`', 1)
                             : 0;
    if (message[0] == '"') {
      text += TakeQuoted(message);
    } else if (close > 0 && close != std::string_view::npos) {
      for (const std::string_view words :
           {"the option ", "the options ", "The option ", "The options "}) {
        if (text.ends_with(words)) text.erase(text.size() - words.size());
      }
      std::string option(TakeFront(message, close + 1).substr(1, close - 1));
      std::ranges::replace(option, '_', '-');
      text += "--" + option;
    } else if (!add_line("outcomes row ", outcomes) &&
               !add_line("row ", forecasts)) {
      text += TakeFront(message, 1);
    }
  }
  return text;
}

}  // namespace oco::blend
