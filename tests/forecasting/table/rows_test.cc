// How rows are joined, sorted and checked.
#include <random>

#include "tests/forecasting/table/reading.h"

namespace oco::forecasting {
namespace {

TEST(RowsTest, AreSortedByIssueSeriesAndTime) {
  const Reading reading =
      Must(Read("series,issued,time,y,a / b,1,3,30,1 / a,2,3,31,2 / ,,,, / "
                "b,1,2,20,3 / a,1,3,,4 / a,0,1,11,"));
  EXPECT_THAT(Forecasts(reading),
              ElementsAre("a 1 3: 4", "b 1 2: 3", "b 1 3: 1", "a 2 3: 2"));
  EXPECT_THAT(reading.source_rows, ElementsAre(4, 3, 0, 1));
  EXPECT_THAT(Outcomes(reading),
              ElementsAre("a 1 1: 11", "a 3 3: 31", "b 2 2: 20", "b 3 3: 30"));
}

// One piece, whose columns are each sent as numbers, texts or codes.
v1::BlendRequest EncodePiece(std::span<const std::array<int, 6>> rows,
                             std::mt19937& random) {
  v1::BlendRequest piece;
  int i = 0;
  for (const char* name : {"series", "issued", "time", "model", "y", "value"}) {
    v1::Column& column = *piece.mutable_forecasts()->add_columns();
    column.set_name(name);
    const int form = random() % 3;
    for (int text = 0; form == 2 && text < 100; ++text) {
      column.add_texts(absl::StrCat(text));
    }
    for (const std::array<int, 6>& row : rows) {
      if (form == 0) column.add_numbers(row[i]);
      if (form == 1) column.add_texts(absl::StrCat(row[i]));
      if (form == 2) column.add_codes(row[i]);
    }
    ++i;
  }
  return piece;
}

TEST(RowsTest, NeitherOrderNorPiecesNorEncodingMatter) {
  std::mt19937 random(1);
  std::vector<std::array<int, 6>> rows;
  for (int i = 0; i < 12 * 5 * 2 * 3; ++i) {
    const int series = i % 12, issued = i / 12 % 5, time = issued + i / 60 % 2;
    const int value = random() % 100;
    if (value < 80) {
      rows.push_back({series, issued, time, i / 120, series + time, value});
    }
  }
  std::string expected;
  for (int trial = 0; trial < 20; ++trial) {
    std::vector<v1::BlendRequest> pieces;
    for (size_t at = 0, size; at < rows.size(); at += size) {
      size = std::min<size_t>(1 + random() % 90, rows.size() - at);
      pieces.push_back(EncodePiece(std::span(rows).subspan(at, size), random));
    }
    const std::string batch =
        Must(ReadTables(pieces, {}, v1::Forecaster::TIME_KIND_UNSPECIFIED, {}))
            .batch.SerializeAsString();
    if (trial == 0) expected = batch;
    ASSERT_EQ(batch, expected) << "trial " << trial;
    std::ranges::shuffle(rows, random);
  }
}

TEST(RowsTest, ARepeatedRowIsOneRow) {
  const Reading reading = Must(Read("time,y,a / 1,,9 / 1,10,9 / 1,10,9"));
  EXPECT_THAT(Forecasts(reading), ElementsAre("all 0 1: 9"));
  EXPECT_THAT(Outcomes(reading), ElementsAre("all 1 1: 10"));
}

TEST(RowsTest, TwoOutcomesForOneKeyAreRefused) {
  EXPECT_THAT(Read("issued,time,y,a / 1,3,10,9 / 1,2,5,5 / 2,3,11,9"),
              Refused(R"(row 1 (issued "1", time "3") has 10, and )"
                      R"(row 3 (issued "2", time "3") has 11)"));
  EXPECT_THAT(Read("time,y,a / 1,10,9", "", "time,y / 1,11"),
              Refused(R"(outcomes row 1 (time "1") has 11)"));
  EXPECT_THAT(Read("shop,time,y,a / n,1,10,9 / s,1,11,9"),
              Refused(R"(they differ in "shop")"));
}

TEST(RowsTest, OfRevisionsTheFirstKnownStands) {
  const Reading reading = Must(Read("", "", "time,y,as_of / 1,12,5 / 1,10,2"));
  EXPECT_THAT(Outcomes(reading), ElementsAre("all 1 2: 10"));
  EXPECT_THAT(reading.notes, ElementsAre(HasSubstr("1 revision")));
}

TEST(RowsTest, TwoForecastsForOneKeyAreRefused) {
  EXPECT_THAT(Read("time,model,value / 1,b,7 / 1,a,8 / 1,a,9"),
              Refused(R"(model "a" for one key: row 2 (time "1", model "a") )"
                      R"(has 8, and row 3 has 9)"));
  EXPECT_THAT(Read("time,horizon,y,a / 3,1,5,8 / 3,2,5,9"),
              Refused(R"(add a column "issued")"));
}

TEST(RowsTest, CrossingQuantilesAreRefusedOrSorted) {
  constexpr char kTable[] = "time,model,q0.1,q0.5,q0.9 / 1,a,1,2,3 / 1,b,6,,4";
  EXPECT_THAT(Read(kTable),
              Refused(R"(row 2 (time "1", model "b"): the quantiles of model )"
                      R"("b" are out of order, with 6 at level 0.1 and 4 at )"
                      R"(level 0.9; correct them, or set the option )"
                      R"(`sort_quantiles`)"));
  EXPECT_THAT(Forecasts(Must(Read(kTable, "options { sort_quantiles: true }"))),
              ElementsAre("all 0 1: 1 2 3 4 nan 6"));
}

TEST(RowsTest, BadCellsAreNamed) {
  for (const auto& [table, message] : {
           std::pair(
               "time,y,a / 1,1,1 / 2,1,oops",
               R"(row 2 (time "2"): column "a" has "oops", which is not)"),
           {"time,y,a / 1,-inf,1", R"(column "y" has an infinite value)"},
           {"time,y,a / 1,1,1e31", "--max-magnitude"},
           {"time,y,a / ,1,1", R"(row 1 (time ""): column "time" is empty)"},
           {"time,y,a / 1.5,1,1", R"("1.5" is not a time)"},
           {"time,y,a / 14:00,1,1", "put its date in the same column"},
           {"series,time,y,a / ,1,1,1", "names no series"},
           {"time,model,value / 1,,1", "names no model"},
           {"time,quantile,value / 1,95,1", "not a number between 0 and 1"},
           {"time,q0.1,q0.9 / 1,1,2 / 2,1,", "no model gives the level 0.9"},
           {"time,y,a,a / 1,1,1,1", R"(two columns are named "a")"},
       }) {
    EXPECT_THAT(Read(table), Refused(message)) << table;
  }
}

TEST(RowsTest, MalformedPiecesAreRefused) {
  for (const auto& [second, message] : {
           std::pair("forecasts { columns { name: 'y' } }", "other columns"),
           {"forecasts { columns { name: 'y' numbers: 1 } columns { name: 'a' "
            "} }",
            R"("a" has 0 rows, but column "y" has 1)"},
           {"forecasts { columns { name: 'y' numbers: 1 texts: '' } "
            "columns { name: 'a' } }",
            "both numbers and texts"},
           {"forecasts { columns { name: 'y' texts: '' codes: 1 } "
            "columns { name: 'a' } }",
            "the code 1"},
           {"spec { convex: true }", "only the first message"},
       }) {
    std::vector<v1::BlendRequest> pieces = {
        {}, test::Parse<v1::BlendRequest>(second)};
    *pieces[0].mutable_forecasts() = test::TextTable("y,a / 1,1");
    EXPECT_THAT(
        ReadTables(pieces, {}, v1::Forecaster::TIME_KIND_UNSPECIFIED, {}),
        Refused(message));
  }
}

TEST(RowsTest, LimitsNameTheirFlags) {
  const auto exceeds = [](const char* text) {
    return test::FailsWith(absl::StatusCode::kResourceExhausted, text);
  };
  constexpr char kTable[] = "series,time,y,a,b / north,1,1,1,1";
  EXPECT_THAT(Read(kTable, "", "", {.max_table_bytes = 20}),
              exceeds("--max-table-bytes"));
  EXPECT_THAT(Read(kTable, "", "", {.max_models = 1}), exceeds("--max-models"));
  EXPECT_THAT(Read(kTable, "", "", {.max_name_bytes = 4}),
              exceeds("--max-name-bytes"));
  EXPECT_THAT(Read("a,b,time,y,m / north,east,1,1,1",
                   R"(options { columns { series: ["a", "b"] } })", "",
                   {.max_name_bytes = 3}),
              exceeds("--max-name-bytes"));
  // A hundred cells are sent, but they spread over 100 x 100 places.
  std::string sparse = "time,model,value";
  for (int i = 0; i < 100; ++i)
    absl::StrAppend(&sparse, " / ", i, ",", i, ",1");
  EXPECT_THAT(Read(sparse, "", "", {.max_table_bytes = 10'000}),
              exceeds("every model in every row"));
}

}  // namespace
}  // namespace oco::forecasting
