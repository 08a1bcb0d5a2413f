// What reading a whole file has shown about it.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "client/cli/files/rows/read_options.h"

namespace oco::files {

// A target with more distinct values than this is not taken for classes.
inline constexpr size_t kMaxClasses = 1000;

// Whole numbers are taken for classes only if there are at most this many,
// which leaves room for the 26 letters.
inline constexpr size_t kFewIntegers = 30;

// A reason to doubt that the rows are the rounds of one series, oldest first.
struct OrderProblem {
  enum class Kind {
    kManyModels,          // a row holds one model's forecast
    kManySeries,          // the rows of several series are mixed
    kOverlappingWindows,  // a row was issued before an earlier row's time
    kNewestFirst,
    kOutOfOrder,
    kRepeatedTime,
  };

  Kind kind;
  // The lines and cells that show it, as a clause.
  std::string evidence;
  // False if the evidence has an innocent reading too.
  bool certain = true;
};

// The dates of the first and last rows, as written. Empty if there are none.
struct DateRange {
  std::string first;
  std::string last;
  bool repeats = false;  // some rows share a date
};

struct Schema {
  Format format = Format::kCsv;
  Inputs inputs = Inputs::kNumbers;  // never kDetect
  int64_t dimension = 0;             // the numbers in a row
  std::vector<std::string> names;    // of those numbers; CSV only
  std::vector<std::string> category_names;
  bool has_booleans = false;  // among the numbers
  bool has_header = false;
  std::string label_name;  // empty when rows have no labels
  std::string key_name;    // empty when rows have no keys
  bool target_is_class = false;
  // If the targets are text: the distinct ones, sorted. A row's target is then
  // an index of these.
  std::vector<std::string> classes;
  DateRange dates;
  std::vector<OrderProblem> order_problems;  // the gravest first
  // What was used, left out and assumed, in sentences for the user.
  std::vector<std::string> notes;
};

}  // namespace oco::files
