#include "common/times.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>
#include <vector>

namespace oco {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

std::string Iso(std::string_view text,
                DateOrder order = DateOrder::kMonthFirst) {
  const std::optional<Time> time = ParseTime(text, order);
  return time ? FormatTime(*time) : "none";
}

// Each cell in ISO 8601, or else the error alone.
std::vector<std::string> IsoColumn(const std::vector<std::string_view>& cells,
                                   const TimeOptions& options = {}) {
  const absl::StatusOr<TimeColumn> column = ReadTimes(cells, options);
  if (!column.ok()) return {std::string{column.status().message()}};
  std::vector<std::string> texts;
  texts.reserve(cells.size());
  for (const int64_t value : column->values) {
    texts.push_back(FormatTime({column->kind, value}));
  }
  return texts;
}

TEST(TimesTest, ReadsEverySpellingOfADate) {
  for (const char* text :
       {"2024-01-18", " 2024/1/18 ", "2024.01.18", "01/18/2024", "1/18/24",
        "Jan 18, 2024", "Jan. 18, 2024", "18-Jan-24", "18JAN2024",
        "Thursday 18th January 2024", "Thu, 18 Jan 2024", "2024-Jan-18",
        "2024-W03-4", "2024年1月18日"}) {
    EXPECT_EQ(Iso(text), "2024-01-18") << text;
  }
  EXPECT_EQ(Iso("18.01.2024", DateOrder::kDayFirst), "2024-01-18");
  EXPECT_EQ(Iso("12/31/69"), "1969-12-31");
}

TEST(TimesTest, APeriodStandsForItsFirstDay) {
  for (const char* text :
       {"2024-04", "04/2024", "Apr 2024", "Apr-24", "2024M04", "2024Q2",
        "2024-Q2", "Q2 2024", "2024-W14"}) {
    EXPECT_EQ(Iso(text), "2024-04-01") << text;
  }
  EXPECT_EQ(Iso("2020-W01"), "2019-12-30");
  EXPECT_EQ(Iso("2020W53"), "2020-12-28");
}

TEST(TimesTest, ReadsClocks) {
  EXPECT_EQ(Iso("12:05 AM"), "00:05:00");
  EXPECT_EQ(Iso("12:05pm"), "12:05:00");
  EXPECT_EQ(Iso("2 PM"), "14:00:00");
  EXPECT_EQ(Iso("1/18/2024, 2:30:05\u202fPM"), "2024-01-18T14:30:05");
  EXPECT_EQ(Iso("2024-01-18 24:00"), "2024-01-19T00:00:00");
  EXPECT_EQ(Iso("1960-01-18 01:02:03.25"), "1960-01-18T01:02:03.250000");
  EXPECT_EQ(Iso("2024-01-18T00:30-0330"), "2024-01-18T00:30:00-03:30");
}

TEST(TimesTest, AnInstantIsTheSameUnderAnyOffset) {
  for (const char* text :
       {"2001-09-09T01:46:40Z", "2001-09-09 03:46:40+02:00", "20010909T014640Z",
        "2001-09-08 20:46:40 -05", "Sun, 09 Sep 2001 01:46:40 GMT"}) {
    const Time time = ParseTime(text, DateOrder::kDayFirst).value_or(Time{});
    EXPECT_EQ(time.kind, TimeKind::kInstant) << text;
    EXPECT_EQ(time.value, 1'000'000'000 * kMicrosPerSecond) << text;
  }
}

TEST(TimesTest, RefusesWhatIsNoTime) {
  for (const char* text :
       {"", "north", "May", "1.5", "2024.1", "1.2.3", "3/4", "2023-02-29",
        "2024-13", "2024Q5", "2024Q0", "2021-W53", "2024-2025", "25:00",
        "10:60", "13:00 PM", "2024-01-18 10:00 CET", "2024-01-18x",
        "99999999999999999999"}) {
    EXPECT_EQ(Iso(text), "none") << text;
  }
}

TEST(TimesTest, OneCellDecidesTheOrderOfDayAndMonth) {
  EXPECT_THAT(IsoColumn({"01/02/2024", "13/02/2024"}),
              ElementsAre("2024-02-01", "2024-02-13"));
  EXPECT_THAT(IsoColumn({"01/02/2024", "01/13/2024"}),
              ElementsAre("2024-01-02", "2024-01-13"));
  EXPECT_THAT(IsoColumn({"01.02.2024"}), ElementsAre("2024-02-01"));
}

TEST(TimesTest, AnAmbiguousDateNeedsTheOption) {
  EXPECT_THAT(IsoColumn({"01/01/2024", "01/02/2024"}),
              ElementsAre(HasSubstr("row 2: \"01/02/2024\" is ambiguous")));
  EXPECT_THAT(IsoColumn({"01/02/2024"}, {.date_order = DateOrder::kDayFirst}),
              ElementsAre("2024-02-01"));
}

TEST(TimesTest, NamesBothRowsThatDisagree) {
  const auto names_both =
      ElementsAre(AllOf(HasSubstr("row 1"), HasSubstr("row 2")));
  EXPECT_THAT(IsoColumn({"13/01/2024", "01/14/2024"}), names_both);
  EXPECT_THAT(IsoColumn({"2024-01-18", "7"}), names_both);
  EXPECT_THAT(IsoColumn({"2024-01-18", "2024-02"}), names_both);
  EXPECT_THAT(IsoColumn({"2024-01-18 10:00", "2024-01-18 11:00Z"}), names_both);
}

TEST(TimesTest, DatesAmongLocalTimesAreMidnights) {
  EXPECT_THAT(IsoColumn({"2024-01-18", "2024-01-18 01:00"}),
              ElementsAre("2024-01-18T00:00:00", "2024-01-18T01:00:00"));
}

TEST(TimesTest, IntegersAreDatesOnlyIfAllOfThemAre) {
  EXPECT_THAT(IsoColumn({"20240131", "20240201"}),
              ElementsAre("2024-01-31", "2024-02-01"));
  EXPECT_THAT(IsoColumn({"20240131", "20240132"}),
              ElementsAre("20240131", "20240132"));
  EXPECT_THAT(IsoColumn({"202401311430"}), ElementsAre("2024-01-31T14:30:00"));
  EXPECT_THAT(IsoColumn({"-1", "2024", "7.0"}), ElementsAre("-1", "2024", "7"));
}

}  // namespace
}  // namespace oco
