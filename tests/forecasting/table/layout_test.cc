// Which column is read as what.
#include "tests/forecasting/table/reading.h"

namespace oco::forecasting {
namespace {

TEST(LayoutTest, NixtlaPointsLeaveTheirIntervalsOut) {
  const Reading reading =
      Must(Read(",unique_id,ds,cutoff,y,ets,ets-lo-80,ets-hi-80,arima / "
                "0,n,2024-01-02,2024-01-01,10,9,5,13,12"));
  EXPECT_THAT(reading.batch.models(), ElementsAre("arima", "ets"));
  EXPECT_THAT(Forecasts(reading), ElementsAre("n 2024-01-01 2024-01-02: 12 9"));
  EXPECT_THAT(Outcomes(reading), ElementsAre("n 2024-01-02 2024-01-02: 10"));
  EXPECT_THAT(
      reading.notes,
      ElementsAre(R"(Left out 3 columns: "", "ets-lo-80", "ets-hi-80".)"));
}

TEST(LayoutTest, ColumnsThatAreNoForecastAreLeftOut) {
  for (const char* name : {"weight", "horizon", "Weekday", "Unnamed: 0", "...1",
                           "yhat_lower", "Hi.95", "Day of week"}) {
    const Reading reading =
        Must(Read(absl::StrCat("date,y,", name, ",a,b / 1,10,1,9,12")));
    EXPECT_THAT(reading.batch.models(), ElementsAre("a", "b")) << name;
    EXPECT_THAT(reading.notes, Contains(HasSubstr(name)));
  }
}

TEST(LayoutTest, ModelsMayResembleOtherColumns) {
  const Reading reading = Must(
      Read("time,y,H,T,p1,p2,lear_56,gpt-0.5,forecast / 1,1,1,1,1,1,1,1,1"));
  EXPECT_EQ(reading.batch.models_size(), 7);
  EXPECT_THAT(reading.batch.levels(), IsEmpty());
}

TEST(LayoutTest, ValueBesideModelsIsTheOutcome) {
  const Reading reading = Must(Read("time,value,a / 1,10,9"));
  EXPECT_THAT(reading.batch.models(), ElementsAre("a"));
  EXPECT_THAT(Outcomes(reading), ElementsAre("all 1 1: 10"));
}

TEST(LayoutTest, ScoringutilsHasModelsInRows) {
  const Reading reading =
      Must(Read("model,target_end_date,horizon,predicted,observed / "
                "B,2024-01-06,1,104,100 / A,2024-01-06,1,98,100"));
  EXPECT_THAT(Forecasts(reading),
              ElementsAre("all 2024-01-05T23:59:59.999999 2024-01-06: 98 104"));
  EXPECT_THAT(reading.source_rows, ElementsAre(0));
  EXPECT_EQ(reading.columns.value(), "predicted");
}

constexpr char kHub[] =
    "model_id,reference_date,target,horizon,location,target_end_date,"
    "output_type,output_type_id,value / "
    "A,2024-01-06,flu,1,06,2024-01-13,quantile,0.75,12 / "
    "A,2024-01-06,flu,1,06,2024-01-13,quantile,0.25,8 / "
    "A,2024-01-06,peak,NA,06,NA,pmf,large,0.1 / "
    "B,2024-01-06,flu,1,06,2024-01-13,quantile,0.250,7";

TEST(LayoutTest, TheHubverseNamesSeriesByLocationAndTarget) {
  for (const char* outcomes :
       {"location,target_end_date,target,output_type,output_type_id,"
        "oracle_value / 06,2024-01-13,flu,quantile,NA,11 / "
        "06,2024-01-13,flu,pmf,large,1",
        "date,location,location_name,value / 2024-01-13,06,California,11"}) {
    const Reading reading = Must(Read(kHub, "", outcomes));
    EXPECT_THAT(reading.batch.levels(), ElementsAre(0.25, 0.75));
    EXPECT_THAT(Forecasts(reading),
                ElementsAre("06/flu 2024-01-06 2024-01-13: 8 12 7 nan"));
    EXPECT_THAT(Outcomes(reading),
                ElementsAre("06/flu 2024-01-13 2024-01-13: 11"));
    EXPECT_THAT(reading.notes, Contains(HasSubstr("Left out 1 row")));
  }
}

TEST(LayoutTest, EveryLayoutOfQuantilesGivesOneBatch) {
  for (const char* table :
       {"time,y,model,q0.1,q0.9 / 1,5,a,1,2 / 1,5,b,3,4",
        "time,y,model,mean,0.1,0.9 / 1,5,a,0,1,2 / 1,5,b,0,3,4",
        "time,y,model,P90,P10 / 1,5,a,2,1 / 1,5,b,4,3",
        "time,y,model,10%,90% / 1,5,a,1,2 / 1,5,b,3,4",
        "time,y,quantile,a,b / 1,5,0.1,1,3 / 1,5,0.90000001,2,4",
        "time,y,a_q0.1,a_q0.9,b_q0.1,b_q0.9 / 1,5,1,2,3,4",
        "time,y,a-lo-80,a-hi-80,b-lo-80,b-hi-80 / 1,5,1,2,3,4",
        ("time,y,model,quantile_level,predicted / 1,5,a,0.1,1 / 1,5,a,0.9,2 / "
         "1,5,a,NA,9 / 1,5,b,0.9,4 / 1,5,b,0.1,3")}) {
    const Reading reading = Must(Read(table));
    EXPECT_THAT(reading.batch.models(), ElementsAre("a", "b")) << table;
    EXPECT_THAT(reading.batch.levels(), ElementsAre(0.1, 0.9)) << table;
    EXPECT_THAT(Forecasts(reading), ElementsAre("all 0 1: 1 2 3 4")) << table;
  }
}

TEST(LayoutTest, TheSpecChoosesAmongTheLevels) {
  constexpr char kTable[] = "time,y,q025,q50,q975 / 1,5,1,2,3";
  EXPECT_THAT(
      Forecasts(Must(Read(kTable, "spec { quantiles: [0.025, 0.975] }"))),
      ElementsAre("all 0 1: 1 3"));
  EXPECT_THAT(
      Read(kTable, "spec { quantiles: 0.1 }"),
      Refused("no model gives the level 0.1; the table has 0.025, 0.5"));
}

TEST(LayoutTest, OptionsNameAnyColumn) {
  const Reading reading =
      Must(Read("shop,made,for,sales,weight,price,b / 7,1,2,10,9,3,12",
                R"(options { columns { series: "shop" issued: "made" time: "for"
                             target: "sales" models: ["weight", "b"] } })"));
  EXPECT_THAT(Forecasts(reading), ElementsAre("7 1 2: 12 9"));
  EXPECT_THAT(Must(Read("time,y,model,value / 1,1,a,1 / 1,1,b,2",
                        R"(options { columns { exclude: "a" } })"))
                  .batch.models(),
              ElementsAre("b"));
  EXPECT_THAT(Read("time,y,a / 1,1,1", R"(options { columns { time: "ds" } })"),
              Refused(R"(`time` names "ds", but the columns are "time", "y")"));
}

TEST(LayoutTest, SeriesNamesAreAnyText) {
  EXPECT_THAT(
      Must(Read("series,time,y,a / Zone Nord,1,1,1 / München,1,1,1 / "
                "BZN|DE-LU,1,1,1 / 7,1,1,1 / 007,1,1,1 / NA,1,1,1"))
          .batch.series(),
      ElementsAre("007", "7", "BZN|DE-LU", "München", "NA", "Zone Nord"));
  EXPECT_THAT(Must(Read("item,store,time,y,a / c,a/b,1,1,1 / b/c,a,1,1,1"))
                  .batch.series(),
              ElementsAre("a/b\\/c", "a\\/b/c"));
}

TEST(LayoutTest, DatesAreFoundUnderAnyName) {
  EXPECT_EQ(Must(Read("Datum,y,a / 18.01.2024,1,1")).columns.time(), "Datum");
  EXPECT_THAT(Read("von,bis,y,a / 2024-01-01,2024-01-02,1,1"),
              Refused("could be the time"));
}

TEST(LayoutTest, OutcomesMayComeAloneOrNotAtAll) {
  EXPECT_THAT(Outcomes(Must(Read("", "", "series,time,sales,known / a,1,5,3"))),
              ElementsAre("a 1 3: 5"));
  const Reading reading = Must(Read("time,y,a,b / 1,,9, / 2,NA,8,"));
  EXPECT_THAT(Forecasts(reading), ElementsAre("all 0 1: 9", "all 1 2: 8"));
  EXPECT_THAT(Outcomes(reading), IsEmpty());
  EXPECT_THAT(Forecasts(Must(Read("time,y,a"))), IsEmpty());
}

TEST(LayoutTest, AnOutcomeIsNeverGuessed) {
  EXPECT_THAT(Read("time,sales,a / 1,1,1"), Refused("the option `target`"));
  EXPECT_THAT(Read("time,target,actual,a / 1,1,1,1"),
              Refused(R"("target", "actual" could be the outcome)"));
}

TEST(LayoutTest, AnIdThatNumbersTheRowsIsPointedOut) {
  EXPECT_THAT(Must(Read("id,time,y,a / 1,1,1,1 / 2,2,1,1 / 3,3,1,1")).notes,
              Contains(HasSubstr("each row a series of its own")));
}

TEST(LayoutTest, ALevelMayHaveADecimalComma) {
  v1::BlendRequest piece;
  *piece.mutable_forecasts() = test::TextTable("time,a / 1,1");
  piece.mutable_forecasts()->mutable_columns(1)->set_name("q0,05");
  EXPECT_THAT(Must(ReadTables({&piece, 1}, {},
                              v1::Forecaster::TIME_KIND_UNSPECIFIED, {}))
                  .batch.levels(),
              ElementsAre(0.05));
}

TEST(LayoutTest, ValuesOnlyWarn) {
  const Reading reading =
      Must(Read("time,y,a,price / 1,100,98,3 / 2,110,112,4 / 3,90,91,3"));
  EXPECT_THAT(reading.batch.models(), ElementsAre("a", "price"));
  EXPECT_THAT(reading.notes, Contains(HasSubstr("\"price\" is nowhere near")));
  EXPECT_THAT(reading.notes, Not(Contains(HasSubstr("\"a\" is nowhere near"))));
}

}  // namespace
}  // namespace oco::forecasting
