#include "client/cli/files/csv/column_names.h"

#include <algorithm>
#include <initializer_list>
#include <string>

#include "absl/strings/ascii.h"
#include "client/cli/files/text/text.h"

namespace oco::files {
namespace {

bool IsAmong(std::string_view word,
             std::initializer_list<std::string_view> words) {
  return std::ranges::find(words, word) != words.end();
}

}  // namespace

bool NamesTarget(std::string_view name) {
  return IsAmong(Fold(name), {"target", "y", "y_true", "outcome", "label",
                              "class", "actual", "actuals", "observed",
                              "observation", "obs", "response", "truth"});
}

bool NamesRowLabel(std::string_view name) {
  const std::string whole = Fold(name);
  const size_t gap = whole.find_last_of(" _.");
  const std::string last = whole.substr(gap == std::string::npos ? 0 : gap + 1);
  return whole.starts_with("unnamed: ") ||
         IsAmong(last, {"date", "datetime", "timestamp", "id"}) ||
         IsAmong(whole,
                 {"time",     "year",   "quarter", "month", "week",  "day",
                  "hour",     "period", "jahr",    "monat", "woche", "stunde",
                  "datum",    "fecha",  "ds",      "index", "idx",   "row",
                  "rownames", "round",  "#",       "...1"});
}

bool NamesTotal(std::string_view label) {
  if (label.empty() || !absl::ascii_isalpha(label.front())) return false;
  if (label.ends_with(':')) label.remove_suffix(1);
  return IsAmong(Fold(label), {"total", "totals", "subtotal", "grand total",
                               "sum", "average", "mean", "summe", "gesamt"});
}

}  // namespace oco::files
