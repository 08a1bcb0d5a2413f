// When forecasts count as issued, and outcomes as known.
#include "absl/strings/str_format.h"
#include "tests/forecasting/table/reading.h"

namespace oco::forecasting {
namespace {

TEST(TimingTest, WithNoIssueEachTimeFollowsTheOneBefore) {
  const Reading reading =
      Must(Read("time,y,a / 5,1,1 / 4,2,2", R"(spec { lag: "2" })"));
  EXPECT_THAT(Forecasts(reading), ElementsAre("all 5 4: 2", "all 6 5: 1"));
  EXPECT_THAT(Outcomes(reading), ElementsAre("all 4 6: 2", "all 5 7: 1"));
  EXPECT_THAT(reading.batch.forecasts().due(), ElementsAre(6, 7));
  EXPECT_THAT(reading.notes,
              Contains(HasSubstr("once the one before is known")));
}

TEST(TimingTest, WithNoTimesEachSeriesCountsItsRows) {
  EXPECT_THAT(Forecasts(Must(Read("series,y,a / n,1,1 / s,2,2 / n,3,3"))),
              ElementsAre("n 0 1: 1", "s 0 1: 2", "n 1 2: 3"));
}

TEST(TimingTest, LeadsAndLagsCountCalendarMonths) {
  const Reading reading = Must(Read("date,y,a / 2024-02-29,1,1",
                                    R"(spec { lead: "2mo" lag: "1 month" })"));
  EXPECT_THAT(Forecasts(reading), ElementsAre("all 2023-12-31 2024-02-29: 1"));
  EXPECT_THAT(Outcomes(reading), ElementsAre("all 2024-02-29 2024-03-31: 1"));
}

TEST(TimingTest, AnEmptyKnownFallsBackOnTheLag) {
  EXPECT_THAT(Outcomes(Must(Read("time,y,known,a / 1,1,9,1 / 2,2,,1",
                                 R"(spec { lag: "1" })"))),
              ElementsAre("all 1 9: 1", "all 2 3: 2"));
}

TEST(TimingTest, ARepeatThatSaysWhenItWasKnownBeatsOneThatDoesNot) {
  EXPECT_THAT(
      Outcomes(Must(Read("issued,time,y,known,a / 0,2,7,,1 / 1,2,7,9,1"))),
      ElementsAre("all 2 9: 7"));
  EXPECT_THAT(
      Outcomes(Must(Read("issued,time,y,known,a / 0,2,,9,1 / 1,2,7,,1"))),
      ElementsAre("all 2 9: 7"));
}

TEST(TimingTest, KnownMustBeInTheTableOfOutcomes) {
  EXPECT_THAT(Read("time,known,a / 1,9,1", "", "time,y / 1,5"),
              Refused("so it must be in their table"));
}

TEST(TimingTest, ADayOf23Or25HoursIsOneIssue) {
  struct Day {
    const char *date, *issued;
    int before, after;  // offsets; the clocks change at 01:00 UTC
  };
  for (const Day day :
       {Day{"2024-03-31", "2024-03-30T22:59:59.999999", 1, 2},
        Day{"2024-10-27", "2024-10-26T21:59:59.999999", 2, 1}}) {
    std::string table = "time,y,a";
    for (int utc = 23 - day.after; utc >= -day.before; --utc) {
      const int offset = utc < 1 ? day.before : day.after;
      absl::StrAppendFormat(&table, " / %sT%02d:00+%02d:00,1,1", day.date,
                            utc + offset, offset);
    }
    const Reading reading = Must(Read(table, "spec { day_ahead: true }"));
    const auto& issued = reading.batch.forecasts().issued();
    EXPECT_EQ(issued.size(), 24 + day.before - day.after);
    EXPECT_THAT(issued, ::testing::Each(issued[0]));
    EXPECT_EQ(ShowTime(reading, issued[0]), day.issued);
  }
}

TEST(TimingTest, ARepeatedHourNeedsItsOffset) {
  EXPECT_THAT(Read("time,y,a / 2024-10-27 02:00,1,1 / 2024-10-27 02:00,2,2"),
              Refused("if the clocks went back"));
}

TEST(TimingTest, HorizonsAreInAPersonsUnits) {
  for (const auto& [issued_and_time, label] :
       {std::pair("3,5", "2 steps"),
        {"2024-01-01,2024-01-02", "1 day"},
        {"2024-02-03,2024-03-03", "29 days"},
        {"2024-02-01,2024-03-01", "1 month"},
        {"2024-01-31,2024-04-30", "3 months"},
        {"2024-01-15,2024-03", "2 months"},
        {"2023Q4,2024Q2", "2 quarters"},
        {"2024-W01,2024-W03", "2 weeks"},
        {"2024-01-01,2024-01-02 03:00", "27 hours"},
        {"2024-01-01 09:13:27,2024-01-01 12:00", "3 hours"},
        {"2024-01-01 09:00,2024-01-01 10:30", "90 minutes"},
        {"2024-03-31T00:00+01:00,2024-04-01T00:00+02:00", "1 day"}}) {
    EXPECT_THAT(
        Must(Read(absl::StrCat("issued,time,y,a / ", issued_and_time, ",1,1")))
            .batch.horizons(),
        ElementsAre(label));
  }
}

TEST(TimingTest, AnyColumnShowsTheOrderOfDayAndMonth) {
  EXPECT_THAT(
      Forecasts(Must(Read("issued,time,y,a / 31/01/2024,01/02/2024,1,1"))),
      ElementsAre("all 2024-01-31 2024-02-01: 1"));
  constexpr char kAmbiguous[] = "issued,time,y,a / 01/02/2024,01/03/2024,1,1";
  EXPECT_THAT(Read(kAmbiguous),
              Refused(R"(row 1, column "time": "01/03/2024" is ambiguous)"));
  EXPECT_THAT(
      Forecasts(Must(
          Read(kAmbiguous, "options { date_order: DATE_ORDER_MONTH_FIRST }"))),
      ElementsAre("all 2024-01-02 2024-01-03: 1"));
}

TEST(TimingTest, ADailyJobIsToldToFixTheOrder) {
  EXPECT_THAT(
      Must(Read("time,y,a / 31/01/2024,1,1", "forecaster_id: 'x'")).notes,
      Contains(HasSubstr("Set the option `date_order`")));
}

TEST(TimingTest, KindsOfTimeDoNotMix) {
  EXPECT_THAT(Read("time,y,a / 2024-01-01,1,1 / 7,1,1"),
              Refused(R"(row 2, column "time": "7" is an integer)"));
  EXPECT_THAT(Read("issued,time,y,a / 2024-01-01,2024-01-02T00:00Z,1,1"),
              Refused(R"(column "issued": "2024-01-01" is a date, but)"));
  EXPECT_THAT(Read("time,a / 2024-01-01,1", "", "time,y / 1,1"),
              Refused("outcomes row 1"));
  v1::BlendRequest piece;
  *piece.mutable_forecasts() = test::TextTable("time,y,a / 1,1,1");
  EXPECT_THAT(ReadTables({&piece, 1}, {}, v1::Forecaster::TIME_KIND_LOCAL, {}),
              Refused("this forecaster's times are dates"));
}

TEST(TimingTest, LengthsMustSuitTheTimes) {
  const auto check = [](const char* spec) {
    return CheckTiming(test::Parse<v1::ForecasterSpec>(spec));
  };
  EXPECT_OK(check("lag: '1.5h' lead: '3'"));
  for (const char* spec : {"lag: '3m'", "lag: '-1d'", "lag: 'd'", "lag: '1.5'",
                           "lag: '99999999999999d'"}) {
    EXPECT_THAT(check(spec), Refused("write a length of time")) << spec;
  }
  EXPECT_THAT(check("lead: '1d' day_ahead: true"), Refused("give one"));
  EXPECT_THAT(Read("time,y,a / 1,1,1", "spec { lag: '1d' }"),
              Refused("times are integers"));
  EXPECT_THAT(Read("time,y,a / 2024-01-01,1,1", "spec { lag: '1' }"),
              Refused("add a unit"));
}

TEST(TimingTest, AForecastOfAKnownOutcomeIsPointedOut) {
  constexpr char kNowcast[] = "issued,time,y,a / 1,2,1,1 / 2,2,1,1";
  EXPECT_THAT(Must(Read(kNowcast)).notes,
              ElementsAre(HasSubstr("1 forecast, such as row 2")));
  EXPECT_THAT(Must(Read(kNowcast, "spec { lag: '1' }")).notes, IsEmpty());
}

}  // namespace
}  // namespace oco::forecasting
