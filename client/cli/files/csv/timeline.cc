#include "client/cli/files/csv/timeline.h"

#include <algorithm>
#include <map>
#include <utility>

#include "absl/strings/str_cat.h"
#include "client/cli/files/csv/column_names.h"
#include "client/cli/files/text/text.h"

namespace oco::files {
namespace {

// Smaller integers count steps, which may start again in every file.
constexpr int64_t kEarliestYear = 1800;

std::optional<Time> ParseEitherWay(std::string_view cell) {
  const std::optional<Time> time = ParseTime(cell, DateOrder::kDayFirst);
  return time ? time : ParseTime(cell, DateOrder::kMonthFirst);
}

bool IsOnCalendar(const Time& time) {
  return time.kind == TimeKind::kInteger ? time.value >= kEarliestYear
                                         : time.kind != TimeKind::kTimeOfDay;
}

}  // namespace

Timeline::Timeline(const CsvTable& table, const CsvColumns& columns,
                   DateOrder order)
    : table_(table), order_(order) {
  FindTimeColumns(columns);
  FindGroups(columns);
  blank_past_.groups.resize(groups_.size());
}

void Timeline::FindTimeColumns(const CsvColumns& columns) {
  std::multimap<TimeUnit, int> by_unit;
  for (int i = 0; i < table_.width(); ++i) {
    const ColumnCensus& census = columns.census[i];
    if (i == columns.target || i == columns.key || census.sample.empty()) {
      continue;
    }
    const std::string& name = table_.layout().names[i];
    const std::optional<Time> time = ParseEitherWay(census.sample.front());
    const bool integer = time && time->kind == TimeKind::kInteger;
    std::optional<TimeUnit> unit = NamesTime(name);
    if (time && !integer) {
      unit = IsOnCalendar(*time) ? TimeUnit::kWhole : TimeUnit::kHour;
    } else if (!unit && integer && i == columns.label && !NamesId(name) &&
               census.counts_rows && IsOnCalendar(*time)) {
      unit = TimeUnit::kWhole;
    } else if (unit == TimeUnit::kWhole && integer && !IsOnCalendar(*time)) {
      // A small `time` or `period` beside a date divides the day.
      unit = by_unit.empty() ? TimeUnit::kWhole : TimeUnit::kHour;
    }
    if (NamesIssueTime(name) && !blank_past_.issued) {
      blank_past_.issued = Track{i};
    } else if (unit) {
      by_unit.emplace(*unit, i);
    }
    if (NamesHorizon(name) && std::ranges::count(columns.features, i) == 0 &&
        census.variety().distinct > 1) {
      varied_horizon_ = table_.layout().Describe(i) + " holds several horizons";
    }
  }
  if (by_unit.empty() && blank_past_.issued &&
      columns.census[blank_past_.issued->column].text) {
    by_unit.emplace(TimeUnit::kWhole,
                    std::exchange(blank_past_.issued, {})->column);
  }
  if (by_unit.empty()) return;
  for (const auto& [unit, column] : by_unit) {
    blank_past_.times.push_back({column});
  }
  cyclic_ = by_unit.begin()->first > TimeUnit::kYear;
  const std::string& first =
      columns.census[blank_past_.times[0].column].sample.front();
  depends_on_order_ = first.find_first_not_of("0123456789") <= 2;
}

void Timeline::FindGroups(const CsvColumns& columns) {
  using Kind = OrderProblem::Kind;
  for (int i = 0; i < table_.width(); ++i) {
    const ColumnCensus& census = columns.census[i];
    const std::string& name = table_.layout().names[i];
    const bool named = NamesSeries(name) || NamesModel(name);
    const bool text = census.text.count > census.numbers &&
                      !ParseEitherWay(census.text.first_cell);
    const bool used = i == columns.target || i == columns.key ||
                      std::ranges::count(columns.features, i) > 0;
    if (used || (!named && (!text || blank_past_.times.empty() ||
                            NamesTime(name) || NamesIssueTime(name)))) {
      continue;
    }
    // A value for each row is an id, but one day may have each model once.
    const auto [cells, distinct] = census.variety();
    if (distinct == cells && !NamesModel(name)) continue;
    groups_.push_back(
        {i, NamesModel(name) ? Kind::kManyModels : Kind::kManySeries, named});
  }
}

Timeline::Step Timeline::Advance(Track& track) {
  const std::string_view cell = table_.cell(track.column);
  if (past_->line > 0 && cell == track.cell) return Step::kSame;
  track.cell = cell;
  const std::optional<Time> before =
      std::exchange(track.time, ParseTime(cell, order_));
  unread_ += !track.time;
  if (!before || !track.time || !Comparable(*before, *track.time)) {
    return Step::kUnknown;
  }
  if (track.time->value == before->value) return Step::kSame;
  return track.time->value > before->value ? Step::kForward : Step::kBackward;
}

std::string Timeline::DescribeStep(int column, std::string_view before) const {
  return absl::StrCat(table_.layout().Describe(column), " goes from ",
                      Quote(before), " in line ", past_->line, " to ",
                      Quote(table_.cell(column)), " in line ", table_.line());
}

void Timeline::Add(std::string_view key) {
  auto past = pasts_.find(key);
  if (past == pasts_.end()) past = pasts_.emplace(key, blank_past_).first;
  past_ = &past->second;
  Step step = Step::kSame;
  for (Track& track : past_->times) {
    const bool longest = &track == &past_->times.front();
    const std::string before =
        longest && backward_.count == 0 ? track.cell : "";
    const Step own = Advance(track);
    if (step == Step::kSame) step = own;
    if (!longest) continue;
    forward_ += own == Step::kForward;
    date_repeats_ = date_repeats_ || own == Step::kSame;
    if (own == Step::kBackward && backward_.count++ == 0) {
      backward_.first = DescribeStep(track.column, before);
    }
    if (track.time && IsOnCalendar(*track.time)) {
      if (first_date_.empty()) first_date_ = track.cell;
      last_date_ = track.cell;
    }
  }
  if (!past_->times.empty() && step == Step::kSame && repeats_.count++ == 0) {
    repeats_.first =
        absl::StrCat("lines ", past_->line, " and ", table_.line(),
                     " have the same time, ", Quote(past_->times[0].cell));
  }
  if (past_->issued && !past_->times.empty()) CheckIssueTime(step);
  CheckGroups(past_->line > 0 &&
              (step == Step::kSame || step == Step::kBackward));
  past_->line = table_.line();
}

// A row must not follow an outcome that was still to come when it was issued.
void Timeline::CheckIssueTime(Step step) {
  if (!early_outcome_.empty()) return;
  const bool same_issue = Advance(*past_->issued) == Step::kSame;
  const std::optional<Time>& issued = past_->issued->time;
  const bool comparable =
      issued && past_->latest.time && Comparable(*issued, *past_->latest.time);
  if (comparable ? issued->value < past_->latest.time->value
                 : same_issue && step != Step::kSame) {
    early_outcome_ = absl::StrCat(
        "line ", table_.line(), " was issued at ", Quote(past_->issued->cell),
        ", by ", table_.layout().Describe(past_->issued->column),
        ", but would be played after the outcome of ",
        Quote(past_->latest.cell));
  }
  const Track& now = past_->times.front();
  if (!past_->latest.time ||
      (now.time && now.time->value > past_->latest.time->value)) {
    past_->latest = now;
  }
}

void Timeline::CheckGroups(bool stalled) {
  stalls_ += stalled;
  for (size_t i = 0; i < groups_.size(); ++i) {
    Group& group = groups_[i];
    std::string& before = past_->groups[i];
    const std::string_view cell = table_.cell(group.column);
    if (cell == before) continue;
    if (stalled && group.changes.count++ == 0) {
      group.changes.first = DescribeStep(group.column, before);
    }
    before = cell;
  }
}

std::tuple<int64_t, int64_t, int64_t> Timeline::misfit() const {
  return {unread_, std::min(forward_, backward_.count), backward_.count};
}

DateRange Timeline::dates() const {
  return {first_date_, last_date_, date_repeats_};
}

std::vector<OrderProblem> Timeline::problems() const {
  using Kind = OrderProblem::Kind;
  // Shuffled rows step back about as often as forward, and hours do at
  // midnight.
  const bool newest_first =
      backward_.count > 4 * forward_ && backward_.count > (cyclic_ ? 1 : 0);
  std::vector<OrderProblem> found;
  for (const Group& group : groups_) {
    // A weekday changes whenever the date does, in either direction.
    const bool explains = group.named || (!newest_first && !cyclic_ &&
                                          2 * group.changes.count > stalls_);
    if (group.changes.count == 0 || !explains) continue;
    found.push_back({group.kind, group.changes.first,
                     group.named && (!blank_past_.times.empty() ||
                                     group.kind == Kind::kManyModels)});
  }
  if (!early_outcome_.empty() && !newest_first) {
    found.push_back({Kind::kOverlappingWindows, early_outcome_});
  } else if (!varied_horizon_.empty() && !blank_past_.issued) {
    found.push_back({Kind::kOverlappingWindows, varied_horizon_, false});
  }
  if (newest_first) {
    found.push_back({Kind::kNewestFirst, backward_.first});
  } else if (backward_.count > 0 && !cyclic_) {
    found.push_back({Kind::kOutOfOrder, backward_.first, false});
  }
  if (repeats_.count > 0 && !cyclic_) {
    found.push_back({Kind::kRepeatedTime, repeats_.first, false});
  }
  std::ranges::stable_sort(found, {}, [](const OrderProblem& problem) {
    return std::pair(!problem.certain, problem.kind);
  });
  return found;
}

}  // namespace oco::files
