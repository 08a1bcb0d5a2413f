#include "common/time_syntax.h"

#include <array>
#include <charconv>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/time/civil_time.h"

namespace oco {
namespace {

// Consumes text from the left. Words match in any case.
class Scanner {
 public:
  explicit Scanner(std::string_view text) : rest_(text) {}

  bool done() const { return rest_.empty(); }
  char next() const { return done() ? '\0' : rest_.front(); }

  // `word` is in lower case.
  bool Take(std::string_view word) {
    if (rest_.size() < word.size()) return false;
    for (size_t i = 0; i < word.size(); ++i) {
      if (absl::ascii_tolower(rest_[i]) != word[i]) return false;
    }
    rest_.remove_prefix(word.size());
    return true;
  }

  // Also takes the no-break spaces that ICU and Excel put before "PM".
  void SkipSpaces() {
    while (Take(" ") || Take("\t") || Take("\u00a0") || Take("\u202f")) {
    }
  }

  std::string_view TakeDigits() { return TakeWhile(absl::ascii_isdigit); }
  std::string_view TakeLetters() { return TakeWhile(absl::ascii_isalpha); }

 private:
  std::string_view TakeWhile(bool (*matches)(unsigned char)) {
    size_t count = 0;
    while (count < rest_.size() && matches(rest_[count])) ++count;
    const std::string_view run = rest_.substr(0, count);
    rest_.remove_prefix(count);
    return run;
  }

  std::string_view rest_;
};

// Of at most nine digits.
int ValueOf(std::string_view digits) {
  int value = 0;
  for (const char digit : digits) value = 10 * value + (digit - '0');
  return value;
}

// The place, from 1, of the name that `word` abbreviates to three letters or
// more. 0 if there is none.
template <size_t N>
int FindName(std::string_view word,
             const std::array<std::string_view, N>& names) {
  if (word.size() < 3) return 0;
  for (size_t i = 0; i < N; ++i) {
    if (word.size() <= names[i].size() &&
        Scanner(word).Take(names[i].substr(0, word.size()))) {
      return i + 1;
    }
  }
  return 0;
}

constexpr std::array<std::string_view, 12> kMonthNames = {
    "january", "february", "march",     "april",   "may",      "june",
    "july",    "august",   "september", "october", "november", "december"};
constexpr std::array<std::string_view, 7> kWeekdayNames = {
    "monday", "tuesday",  "wednesday", "thursday",
    "friday", "saturday", "sunday"};

// The numbers and names of a date, in the order written. `shape` has a letter
// for each: Y for four digits, n for one or two, b for a month's name, and q, w
// or m for a number after that letter.
struct DateFields {
  std::array<char, 3> letters{};
  std::array<int, 3> values{};
  size_t count = 0;
  bool short_last = false;  // the last field has one digit, so it is no year
  bool dotted = false;

  std::string_view shape() const { return {letters.data(), count}; }
  void Add(char letter, int value) {
    letters[count] = letter;
    values[count++] = value;
  }
};

bool TakeDateField(Scanner& in, DateFields& fields) {
  const std::string_view word = in.TakeLetters();
  if (const int month = FindName(word, kMonthNames)) {
    fields.Add('b', month);
    return true;
  }
  const std::string_view digits = in.TakeDigits();
  fields.short_last = digits.size() == 1;
  if (word.empty() && digits.size() == 8 && fields.count == 0) {
    fields.Add('Y', ValueOf(digits.substr(0, 4)));
    fields.Add('n', ValueOf(digits.substr(4, 2)));
    fields.Add('n', ValueOf(digits.substr(6)));
    return true;
  }
  if (word.empty() && digits.size() == 4) {
    fields.Add('Y', ValueOf(digits));
    return true;
  }
  if (digits.empty() || digits.size() > 2 || word.size() > 1) return false;
  const char letter = word.empty() ? 'n' : absl::ascii_tolower(word[0]);
  if (!word.empty() && letter != 'q' && letter != 'w' && letter != 'm') {
    return false;
  }
  fields.Add(letter, ValueOf(digits));
  for (const char* ordinal : {"st", "nd", "rd", "th"}) {
    if (absl::ascii_isalpha(in.next()) && in.Take(ordinal)) break;
  }
  return true;
}

std::optional<DateFields> TakeDateFields(Scanner& in) {
  if (Scanner ahead = in; FindName(ahead.TakeLetters(), kWeekdayNames) != 0) {
    in = ahead;
    in.Take(",");
    in.SkipSpaces();
  }
  DateFields fields;
  while (TakeDateField(in, fields)) {
    if (fields.count == 3) in.Take("日");
    if (fields.count == 3 || in.done()) return fields;
    if (in.Take(".")) {
      fields.dotted = true;
      in.Take(",");
    } else {
      for (const char* mark : {"-", "/", ",", "年", "月"}) {
        if (in.Take(mark)) break;
      }
    }
    in.SkipSpaces();
  }
  return std::nullopt;
}

std::optional<absl::CivilDay> CalendarDay(int year, int month, int day) {
  const absl::CivilDay civil(year, month, day);
  if (civil.month() != month || civil.day() != day) return std::nullopt;
  return civil;
}

// ISO 8601: a week starts on Monday, and belongs to the year of its Thursday.
std::optional<absl::CivilDay> WeekDay(int year, int week, int weekday) {
  const absl::CivilDay thursday =
      absl::NextWeekday(absl::CivilDay(year - 1, 12, 31),
                        absl::Weekday::thursday) +
      int64_t{7} * (week - 1);
  if (thursday.year() != year || weekday < 1 || weekday > 7) {
    return std::nullopt;
  }
  return thursday + (weekday - 4);
}

// Sets all of `written` but its time.
std::optional<absl::CivilDay> ResolveDate(const DateFields& fields,
                                          DateOrder order,
                                          WrittenTime& written) {
  const std::string_view shape = fields.shape();
  auto [a, b, c] = fields.values;
  const auto full_year = [](int year) {
    return year + (year < 69 ? 2000 : 1900);
  };
  if (shape == "Ynn" || shape == "Ybn") return CalendarDay(a, b, c);
  if (shape == "Ywn") return WeekDay(a, b, c);
  if (fields.count == 3) {
    if (shape[2] == 'n' && !fields.short_last) {
      c = full_year(c);
    } else if (shape[2] != 'Y') {
      return std::nullopt;
    }
    if (shape.starts_with("bn")) return CalendarDay(c, a, b);
    if (shape.starts_with("nb")) return CalendarDay(c, b, a);
    if (!shape.starts_with("nn")) return std::nullopt;
    written.uses_order = true;
    written.dotted = fields.dotted;
    return order == DateOrder::kDayFirst ? CalendarDay(c, b, a)
                                         : CalendarDay(c, a, b);
  }
  // A year and a part of it. "2024.1" is a decimal number.
  if (fields.count != 2 || (fields.dotted && shape == "Yn")) {
    return std::nullopt;
  }
  char part = shape[1];
  if (shape[0] != 'Y') {
    // Excel writes months as "Jan-24".
    const bool short_year = shape == "bn" && !fields.short_last;
    if (shape[1] != 'Y' && !short_year) return std::nullopt;
    part = shape[0];
    b = std::exchange(a, short_year ? full_year(b) : b);
  }
  if (part == 'Y') return std::nullopt;
  written.period = part == 'w'   ? Period::kWeek
                   : part == 'q' ? Period::kQuarter
                                 : Period::kMonth;
  if (part == 'w') return WeekDay(a, b, 1);
  return CalendarDay(a, part == 'q' ? 3 * b - 2 : b, 1);
}

// Microseconds from midnight. `compact` also allows hh, hhmm and hhmmss.
std::optional<int64_t> TakeClock(Scanner& in, bool compact) {
  std::array<int, 3> parts{};
  size_t count = 0;
  std::string_view digits = in.TakeDigits();
  if (compact && (digits.size() == 4 || digits.size() == 6)) {
    for (; !digits.empty(); digits.remove_prefix(2)) {
      parts[count++] = ValueOf(digits.substr(0, 2));
    }
  } else {
    if (digits.empty() || digits.size() > 2) return std::nullopt;
    parts[count++] = ValueOf(digits);
    while (count < 3 && in.Take(":")) {
      digits = in.TakeDigits();
      if (digits.size() != 2) return std::nullopt;
      parts[count++] = ValueOf(digits);
    }
  }
  int64_t fraction = 0;
  if (count == 3 && (in.Take(".") || in.Take(","))) {
    digits = in.TakeDigits().substr(0, 6);
    if (digits.empty()) return std::nullopt;
    fraction = ValueOf(digits);
    for (size_t i = digits.size(); i < 6; ++i) fraction *= 10;
  }
  auto [hour, minute, second] = parts;
  in.SkipSpaces();
  const bool pm = in.Take("pm") || in.Take("p.m.");
  if (pm || in.Take("am") || in.Take("a.m.")) {
    if (hour < 1 || hour > 12) return std::nullopt;
    hour = hour % 12 + (pm ? 12 : 0);
  } else if (count == 1 && !compact) {
    return std::nullopt;
  }
  const int64_t micros =
      ((hour * 60 + minute) * 60 + second) * kMicrosPerSecond + fraction;
  if (minute > 59 || second > 59 || micros > kMicrosPerDay) return std::nullopt;
  return micros;
}

// Seconds ahead of UTC.
std::optional<int32_t> TakeOffset(Scanner& in) {
  if (in.Take("z")) return 0;
  if ((in.Take("utc") || in.Take("gmt")) && in.done()) return 0;
  const bool behind = in.Take("-");
  if (!behind && !in.Take("+")) return std::nullopt;
  std::string_view hours = in.TakeDigits();
  std::string_view minutes = "00";
  if (hours.size() == 4) {
    minutes = hours.substr(2);
    hours.remove_suffix(2);
  } else if (in.Take(":")) {
    minutes = in.TakeDigits();
  }
  if (hours.empty() || hours.size() > 2 || minutes.size() != 2 ||
      ValueOf(hours) > 23 || ValueOf(minutes) > 59) {
    return std::nullopt;
  }
  return (behind ? -60 : 60) * (60 * ValueOf(hours) + ValueOf(minutes));
}

int64_t MicrosOf(absl::CivilDay day) {
  return (day - absl::CivilDay(1970, 1, 1)) * kMicrosPerDay;
}

std::optional<WrittenTime> ScanDateAndClock(Scanner in, DateOrder order) {
  const std::optional<DateFields> fields = TakeDateFields(in);
  if (!fields) return std::nullopt;
  WrittenTime written;
  const auto day = ResolveDate(*fields, order, written);
  if (!day) return std::nullopt;
  Time& time = written.time;
  time = {TimeKind::kDate, MicrosOf(*day)};
  if (in.done()) return written;

  const bool compact = in.Take("t");
  in.Take(",");
  in.SkipSpaces();
  const std::optional<int64_t> clock = TakeClock(in, compact);
  if (!clock) return std::nullopt;
  time = {TimeKind::kLocalTime, time.value + *clock};
  in.SkipSpaces();
  if (in.done()) return written;

  const std::optional<int32_t> offset = TakeOffset(in);
  if (!offset || !in.done()) return std::nullopt;
  time = {TimeKind::kInstant, time.value - *offset * kMicrosPerSecond, *offset};
  return written;
}

// Data frames write integers as "7.0" once a column has had a gap.
std::optional<int64_t> ScanInteger(std::string_view text) {
  int64_t value = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
  if (error != std::errc()) return std::nullopt;
  const std::string_view rest(end, text.end());
  const bool whole = rest.empty() ||
                     (rest[0] == '.' &&
                      rest.find_first_not_of('0', 1) == std::string_view::npos);
  return whole ? std::optional(value) : std::nullopt;
}

std::optional<Time> ScanCompactDate(std::string_view text) {
  text = Scanner(text).TakeDigits();
  if (text.size() != 8 && text.size() != 12 && text.size() != 14) {
    return std::nullopt;
  }
  const int year = ValueOf(text.substr(0, 4));
  const auto day =
      CalendarDay(year, ValueOf(text.substr(4, 2)), ValueOf(text.substr(6, 2)));
  if (year < 1800 || year > 2199 || !day) return std::nullopt;
  if (text.size() == 8) return Time{TimeKind::kDate, MicrosOf(*day)};
  Scanner rest(text.substr(8));
  const std::optional<int64_t> clock = TakeClock(rest, /*compact=*/true);
  if (!clock) return std::nullopt;
  return Time{TimeKind::kLocalTime, MicrosOf(*day) + *clock};
}

}  // namespace

std::optional<WrittenTime> ScanTime(std::string_view text, DateOrder order,
                                    bool compact_dates) {
  while (!text.empty() && absl::ascii_isspace(text.front())) {
    text.remove_prefix(1);
  }
  while (!text.empty() && absl::ascii_isspace(text.back())) {
    text.remove_suffix(1);
  }
  if (const std::optional<int64_t> integer = ScanInteger(text)) {
    const auto date = compact_dates ? ScanCompactDate(text) : std::nullopt;
    return WrittenTime{date.value_or(Time{TimeKind::kInteger, *integer})};
  }
  Scanner in(text);
  if (const auto clock = TakeClock(in, /*compact=*/false); clock && in.done()) {
    return WrittenTime{{TimeKind::kTimeOfDay, *clock}};
  }
  return ScanDateAndClock(Scanner(text), order);
}

}  // namespace oco
