// Follows a table's times from row to row, to find out whether the rows are the
// rounds of one series, oldest first.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "client/cli/files/csv/columns.h"
#include "client/cli/files/csv/table.h"
#include "client/cli/files/rows/schema.h"
#include "common/times.h"

namespace oco::files {

// A row's time may be spread over columns, such as `date` and `hour`. Cells
// that are no times are passed over. Memory grows only with the distinct keys.
class Timeline {
 public:
  // `table` must outlive this.
  Timeline(const CsvTable& table, const CsvColumns& columns, DateOrder order);

  // Whether the other DateOrder might read the times differently.
  bool depends_on_order() const { return depends_on_order_; }

  // Takes the table's current row, and compares it with the last of its key.
  void Add(std::string_view key);

  // Of two readings of the same rows, the one with the smaller misfit is the
  // more likely: it reads more cells, and finds them in better order.
  std::tuple<int64_t, int64_t, int64_t> misfit() const;

  DateRange dates() const;
  // The gravest first.
  std::vector<OrderProblem> problems() const;

 private:
  // A column, with its cell in the latest row.
  struct Track {
    int column = 0;
    std::string cell;
    std::optional<Time> time;
  };
  // Steps of one kind from a row to the next, and the first of them in words.
  struct Steps {
    int64_t count = 0;
    std::string first;
  };
  // A column that may tell series or models apart.
  struct Group {
    int column = 0;
    OrderProblem::Kind kind = OrderProblem::Kind::kManySeries;
    bool named = false;  // its name says so
    Steps changes;       // while time stands still or goes back
  };
  // What is remembered of the rows of one key.
  struct Past {
    int64_t line = 0;          // of the last row
    std::vector<Track> times;  // the longest unit first
    std::optional<Track> issued;
    std::vector<std::string> groups;  // the last row's cell for each group
    Track latest;                     // the latest time so far
  };
  enum class Step { kSame, kForward, kBackward, kUnknown };

  void FindTimeColumns(const CsvColumns& columns);
  void FindGroups(const CsvColumns& columns);
  Step Advance(Track& track);
  void CheckIssueTime(Step step);
  void CheckGroups(bool stalled);
  std::string DescribeStep(int column, std::string_view before) const;

  const CsvTable& table_;
  DateOrder order_;
  bool depends_on_order_ = false;
  bool cyclic_ = false;  // the longest unit comes round, as hours do
  Past blank_past_;      // what each key's Past starts as
  std::vector<Group> groups_;
  std::string varied_horizon_;  // as OrderProblem::evidence, or empty

  std::map<std::string, Past, std::less<>> pasts_;  // by key
  Past* past_ = nullptr;                            // of the current row
  std::string first_date_;
  std::string last_date_;
  int64_t unread_ = 0;
  int64_t stalls_ = 0;  // steps that do not go forward
  // Steps in the longest unit.
  int64_t forward_ = 0;
  Steps backward_;
  bool date_repeats_ = false;
  // Steps in the whole time.
  Steps repeats_;
  std::string early_outcome_;  // as OrderProblem::evidence, or empty
};

}  // namespace oco::files
