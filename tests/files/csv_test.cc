#include "tests/files/reading.h"

namespace oco::files {
namespace {

using test::Must;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsNan;

TEST(CsvTest, EveryOrdinaryFormGivesTheSameRows) {
  const char* const forms[] = {
      "target,a,b\n1.5,1200.5,-3\n2,4,5\n",
      "target,a,b\r\n1.5,1200.5,-3\r2,4,5",
      "target\ta\tb\n1.5\t1200.5\t-3\n2\t4\t5\n",
      "target|a|b\n1.5|1200.5|-3\n2|4|5\n",
      "  target   a  b\n 1.5 1200.5\t-3 \n2 4 5\n",
      "target;a;b\n1,5;1.200,5;-3\n2;4;5\n",
      "sep=;\ntarget;a;b\n1,5;1 200,5;-3\n2;4;5\n",
      "target,a,b\n\"1,5\",\"1200,5\",-3\n2,4,5\n",
      "\"Target\", \"a\" ,b \n1.5, \"1,200.5\" , -3\n2,4,5\n",
      "a,b,y\n1200.5,-3,1.5\n\n,,\n  \n4,5,2\n,,\n",
      "target,a,b,\n1.5,1200.5,-3,\n2,4,5,\n",
      "target,a,b\n1.5,1200.5,-3,\n2,4,5,\n",
      "Load, 2024\n\ntarget,a,b\n1.5,1200.5,-3\n2,4,5\nSource: meters\n",
      "Year,2024,\nReal,Models,\ntarget,a,b\nMW,MW,MW\n1.5,1200.5,-3\n2,4,5\n",
      "# made today\n# target,a,b\n1.5,1200.5,-3\n# a remark, 5\n2,4,5\n",
      "# target a b\n1.5 1200.5 -3\n2 4 5\n",
      "```csv\ntarget,a,b\n1.5,1200.5,-3\n2,4,5\n```\n",
      "target,a,b\n1.5,1200.5,-3\ntarget,a,b\n2,4,5\n",
      ",target,a,b\n0,1.5,1200.5,-3\n1,2,4,5\n",
      ",,target,a,b\n7,0,1.5,1200.5,-3\n7,1,2,4,5\n",
      "Unnamed: 0,target,a,b\n7,1.5,1200.5,-3\n3,2,4,5\n",
      "\"target\" \"a\" \"b\"\n\"1\" 1.5 1200.5 -3\n\"2\" 2 4 5\n",
      "Date,target,a,b\n45292,1.5,1200.5,-3\n45293,2,4,5\nTotal,3.5,1204.5,2\n",
      "when,target,a,b\n2024-01-01 00:00,1.5,1200.5,-3\n2024-01-01 01:00,2,4,5",
      "target,a,note,b\n1.5,1200.5,\"one,\n\"\"two\"\"\",-3\n2,4,5\" wide,5\n",
  };
  for (const char* form : forms) {
    SCOPED_TRACE(form);
    const absl::StatusOr<Contents> read = ReadBytes(form);
    EXPECT_OK(read);
    if (!read.ok()) continue;
    EXPECT_THAT(read->schema.names, ElementsAre("a", "b"));
    EXPECT_THAT(read->values, ElementsAre(1200.5, -3, 4, 5));
    EXPECT_THAT(read->targets, ElementsAre(1.5, 2));
  }
}

TEST(CsvTest, ABadFileIsRefusedWithItsPlaceCauseAndRemedy) {
  const std::pair<const char*, const char*> cases[] = {
      {"", "is empty"},
      {"target,a\n", "no rows of numbers"},
      {"a,b\n1,2\n", "give --target"},
      {"y,label,a\n1,2,3\n", "could each be the target"},
      {"target,a\n1,2\n1,oops\n1,3\n",
       "line 3, column 2 (\"a\"): \"oops\" is not a finite number"},
      {"target,a,b\nabout 1,2,3\n4,5,6\n", "line 2, column 1"},
      {"target,a\n1,2\n1,inf\n", "\"inf\" is not a finite number"},
      {"target,a\n1,2\n,3\n", "line 3, column 1 (\"target\"): the target is"},
      {"target,a,b\n1,2,3\n1,NA,3\n", "allowed only for experts on a simplex"},
      {"target,a,b\n1,2,3\n1,2\n", "line 3: the row has 2 cells"},
      {"target,a\n1,2\n1,2,500\n1,2\n", "needs quotes"},
      {"target,a\n1,2\n1,\"2\n3,4\n", "line 3, column 2: a quote opens"},
      {"target,a,n\n1,2,\"x\n3,4,\"y\"\n", "line 2, column 3: a quote opens"},
      {"target;a\n1,5;2.5\n", "needs a decimal comma, but \"2.5\""},
      {"target;a\n1.500;2\n", "give --decimal"},
      {"target,a\n\"1,500\",2\n", "give --decimal"},
      {"n,target,a\nx,1,2\nTotal,1,2\ny,3,4\n", "line 3: the row that starts"},
      {"date,target\n2024-01-01,1\n", "no column is left"},
      {"PK\x03\x04 and more", "Excel workbook"},
  };
  for (const auto& [bytes, cause] : cases) {
    EXPECT_THAT(ReadBytes(bytes), IsRefused(cause)) << bytes;
  }
}

TEST(CsvTest, TheDecimalOptionSettlesADoubt) {
  const std::string bytes = "target;a\n1.500;2\n";
  EXPECT_THAT(Must(ReadBytes(bytes, {.decimal = '.'})).targets,
              ElementsAre(1.5));
  EXPECT_THAT(Must(ReadBytes(bytes, {.decimal = ','})).targets,
              ElementsAre(1500));
}

TEST(CsvTest, TheLastRowCanDecideTheMarkAndAColumnsKind) {
  std::string bytes = "target;a;late\n";
  for (int i = 0; i < 1000; ++i) bytes += "1.500;2;\n";
  const Contents read =
      Must(ReadBytes(bytes + "0,5;2;7\n", {.allow_gaps = true}));
  EXPECT_EQ(read.targets[0], 1500);
  EXPECT_THAT(read.schema.names, ElementsAre("a", "late"));
}

TEST(CsvTest, WithoutAHeaderTheFirstRowIsPlayed) {
  const Contents read = Must(
      ReadBytes("Title\n2024-01-01,1,2\n2024-01-02,3,4\n", {.target = "3"}));
  EXPECT_THAT(read.values, ElementsAre(1, 3));
  EXPECT_THAT(read.targets, ElementsAre(2, 4));
  EXPECT_THAT(read.notes, HasSubstr("No header"));
  EXPECT_THAT(Must(ReadBytes("0,1\n1,0\n", {.wants_target = false})).values,
              ElementsAre(0, 1, 1, 0));
}

TEST(CsvTest, NumbersCanBeNames) {
  EXPECT_THAT(Must(ReadBytes("y,0.1,0.9\n5,4,6\n")).schema.names,
              ElementsAre("0.1", "0.9"));
  const std::string bytes = "0,1,2\n5,6,7\n";
  const Contents read = Must(ReadBytes(bytes, {.wants_target = false}));
  EXPECT_THAT(read.values, ElementsAre(5, 6, 7));
  EXPECT_THAT(read.notes, HasSubstr("--header-line"));
  EXPECT_THAT(
      Must(ReadBytes(bytes, {.header_line = 0, .wants_target = false})).lines,
      ElementsAre(1, 2));
}

TEST(CsvTest, ACounterInTheFirstColumnIsNoFeatureUnlessItIsTheOnlyOne) {
  std::string with_other = "n,y,a\n";
  std::string alone = "n,y\n";
  std::string uneven = "n,y,a\n";
  for (int i = 0; i < 12; ++i) {
    absl::StrAppend(&with_other, 20240101 + i, ",1,2\n");
    absl::StrAppend(&uneven, i * i, ",1,2\n");
    absl::StrAppend(&alone, i, ",1\n");
  }
  EXPECT_THAT(Must(ReadBytes(with_other)).schema.names, ElementsAre("a"));
  EXPECT_THAT(Must(ReadBytes(alone)).schema.names, ElementsAre("n"));
  EXPECT_THAT(Must(ReadBytes(uneven)).schema.names, ElementsAre("n", "a"));
}

TEST(CsvTest, ItSaysWhichColumnsItLeftOutAndWhy) {
  const Contents read = Must(ReadBytes(
      "date,y,a,b,town,spare\n2024-01-01,1,2,3,Oslo,\n", {.exclude = {"B"}}));
  EXPECT_EQ(read.notes,
            "Target: y. Columns used: a. Left out: b (--exclude); date (dates "
            "or row labels); spare (empty); town (text such as \"Oslo\").");
}

TEST(CsvTest, ChosenColumnsComeInTheOrderAskedFor) {
  const std::string bytes = "hour,y,\"a,b\",c\n1,2,3,4\n";
  EXPECT_THAT(Must(ReadBytes(bytes, {.columns = {"C,1", "a,b"}})).values,
              ElementsAre(4, 1, 3));
  EXPECT_THAT(ReadBytes(bytes, {.columns = {"d"}}),
              IsRefused("the columns are hour, y"));
}

TEST(CsvTest, RepeatedNamesAreToldApart) {
  EXPECT_THAT(Must(ReadBytes("y,a,a\n1,2,3\n")).schema.names,
              ElementsAre("a", "a (column 3)"));
}

TEST(CsvTest, AHeaderRepeatedInAnotherOrderIsAlwaysRefused) {
  EXPECT_THAT(
      ReadBytes("y,a,b\n1,1,9\ny,b,a\n1,9,1\n", {.skip_incomplete = true}),
      IsRefused("another order"));
}

TEST(CsvTest, AnIndexSavedTwiceAndMonthsAreNoFeatures) {
  std::string indexed = ",X,y,a\n";
  std::string monthly = "when,y,a\n";
  for (int t = 0; t < 14; ++t) {
    absl::StrAppend(&indexed, t, ",", t, ",1,2\n");
    absl::StrAppend(&monthly, 202001 + t / 12 * 100 + t % 12, ",1,2\n");
  }
  EXPECT_THAT(Must(ReadBytes(indexed)).schema.names, ElementsAre("a"));
  EXPECT_THAT(Must(ReadBytes(monthly)).schema.names, ElementsAre("a"));
}

TEST(CsvTest, RowsAreLabelledByTheirDateRatherThanTheirIndex) {
  EXPECT_EQ(Must(ReadBytes(",date,y,a\n0,2020-01-01,1,2\n")).schema.label_name,
            "date");
}

TEST(CsvTest, AnUndatedLastRowIsRemarkedOn) {
  const auto notes = [](const char* last) {
    return Must(ReadBytes(
                    absl::StrCat("date,y,a\n2020-01-02,1,2\n", last, ",1,2\n")))
        .notes;
  };
  EXPECT_THAT(notes(""), HasSubstr("if it is a total"));
  EXPECT_THAT(notes("Std dev"), HasSubstr("if it is a total"));
  EXPECT_EQ(
      notes("2020-01-03"),
      "Target: y. Columns used: a. Left out: date (dates or row labels).");
}

TEST(CsvTest, TheTargetMayBeAmongTheColumnsAskedFor) {
  EXPECT_THAT(
      Must(ReadBytes("target,a,b\n1,2,3\n", {.columns = {"target,b"}})).values,
      ElementsAre(3));
}

TEST(CsvTest, TruthValuesAreLabels) {
  EXPECT_THAT(Must(ReadBytes("a,label\n1.5,True\n2,no\n")).targets,
              ElementsAre(1, 0));
}

TEST(CsvTest, IncompleteRowsAreLeftOutOnRequest) {
  const std::string bytes = "y,a,b\n1,,3\n,2,3\n1,NA,\nNA,NA,NA\n4,5,6\n";
  const Contents read =
      Must(ReadBytes(bytes, {.allow_gaps = true, .skip_incomplete = true}));
  EXPECT_THAT(read.values, ElementsAre(IsNan(), 3, 5, 6));
  EXPECT_THAT(read.lines, ElementsAre(2, 6));
  EXPECT_THAT(Must(ReadBytes(bytes, {.skip_incomplete = true})).lines,
              ElementsAre(6));
}

TEST(CsvTest, AnAssetKeepsItsLastPriceAndSleepsBeforeItsFirstAndAfterZero) {
  const ReadOptions options = {
      .wants_target = false, .allow_gaps = true, .prices = true};
  EXPECT_THAT(
      Must(ReadBytes("a,b,c\n100,8,\n150,,4\n75,2,0\n75,2,0\n", options))
          .values,
      ElementsAre(1.5, 1, IsNan(), 0.5, 0.25, 0, 1, 1, IsNan()));
  EXPECT_THAT(
      ReadBytes("a,b\n1,2\n0,2\n3,2\n", options),
      IsRefused("line 4, column 1 (\"a\"): \"3\" follows a price of 0"));
  EXPECT_THAT(ReadBytes("a,b\n1,2\n-1,2\n", options), IsRefused("negative"));
}

}  // namespace
}  // namespace oco::files
