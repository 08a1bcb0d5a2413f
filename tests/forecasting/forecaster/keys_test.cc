// What becomes of rows that are repeated, changed, revised, late or unanswered.
#include "tests/forecasting/forecaster/rows.h"
#include "tests/support/tables.h"

namespace oco::test {
namespace {

using absl::StatusCode;
using testing::HasSubstr;

ForecastRows Days(int length) {
  return OneSeries(length, [](int t) {
    return std::vector<double>{10.0 + t % 3, 9, 14};
  });
}

absl::StatusOr<forecasting::Blended> Offer(
    forecasting::Forecaster& forecaster, const v1::BlendRequest& request,
    const forecasting::Limits& limits = {},
    const forecasting::Control& control = {}) {
  return forecaster.Blend({&request, 1}, limits, control);
}

TEST(ForecasterKeysTest, ATableSentAgainChangesNothing) {
  const auto forecaster = NewForecaster();
  const Reply first = Send(*forecaster, Days(40));
  const std::string state = forecaster->Save().SerializeAsString();
  const forecasting::Blended again =
      Must(Offer(*forecaster, RequestOf(Days(40))));
  EXPECT_FALSE(again.changed);
  EXPECT_EQ(forecaster->Save().SerializeAsString(), state);
  const Reply reply = ReplyOf(Days(40), again.replies);
  EXPECT_EQ(reply.summary.settled_forecasts(), 39);
  EXPECT_EQ(reply.summary.open_forecasts(), 1);
  EXPECT_EQ(reply.blends, Blends({*first.blends.rbegin()}));
}

TEST(ForecasterKeysTest, TheFirstValuesOfAnOpenForecastStand) {
  const auto forecaster = NewForecaster();
  Send(*forecaster, {{"s", 0, 1, kMissing, {10, 14}}});
  const Reply reply = Send(*forecaster, {{"s", 0, 1, 11, {20, 24}}});
  EXPECT_EQ(reply.summary.changed_forecasts(), 1);
  EXPECT_EQ(reply.blends.begin()->second[0], 12);
  EXPECT_EQ(Cell(reply.forecaster.scores(), "m0", "mae"), 1);
}

TEST(ForecasterKeysTest, ARevisedOutcomeIsCountedHoweverOldItIs) {
  for (const int row : {39, 30, 2}) {
    const auto forecaster = NewForecaster();
    Send(*forecaster, Days(40));
    ForecastRows revised = Days(41);
    revised[row].target += 5;
    const Reply reply = Send(*forecaster, revised);
    EXPECT_EQ(reply.summary.revised_outcomes(), 1) << row;
    EXPECT_EQ(reply.blends.at({"s", 40, 41}),
              Backtest(Days(41)).blends.at({"s", 40, 41}));
  }
}

TEST(ForecasterKeysTest, AForecastOlderThanTheLatestIssueIsSkippedAndCounted) {
  const auto forecaster = NewForecaster();
  ForecastRows with_gap = Days(10);
  with_gap.erase(with_gap.begin() + 4);
  Send(*forecaster, with_gap);
  ForecastRows rows = Days(10);
  rows.push_back({"new", 3, 4, 1, {1, 2}});
  const Reply reply = Send(*forecaster, rows);
  EXPECT_EQ(reply.summary.late_forecasts(), 2);
  EXPECT_EQ(reply.summary.settled_forecasts(), 8);
  EXPECT_EQ(reply.blends.size(), 1);
  EXPECT_THAT(reply.summary.notes(),
              testing::Contains(HasSubstr("seen the future")));
}

TEST(ForecasterKeysTest, ALateOutcomeIsLearntAtTheNextIssue) {
  const auto forecaster = NewForecaster();
  ForecastRows rows = Days(30);
  rows[1].target = kMissing;
  EXPECT_EQ(Send(*forecaster, rows).forecaster.settled_forecasts(), 28);
  const Reply reply = Send(*forecaster, Days(31));
  EXPECT_EQ(reply.summary.late_outcomes(), 1);
  EXPECT_EQ(reply.forecaster.settled_forecasts(), 30);
}

TEST(ForecasterKeysTest, OutcomesOfNoKnownSeriesArePointedOut) {
  const auto forecaster = NewForecaster();
  Send(*forecaster, Days(3));
  const auto notes = [&](const std::string& series) {
    v1::BlendRequest request;
    *request.mutable_outcomes() =
        TextTable("series,time,y / " + series + ",4,1");
    return Must(Offer(*forecaster, request)).replies.back().summary().notes();
  };
  const auto pointed_out = testing::Contains(HasSubstr("settle no forecast"));
  EXPECT_THAT(notes("s"), testing::Not(pointed_out));
  EXPECT_THAT(notes("t"), pointed_out);
}

TEST(ForecasterKeysTest, OneOutcomeSettlesEveryHorizon) {
  const Reply reply = Backtest({{"s", 0, 3, 10, {10, 14}},
                                {"s", 1, 3, 10, {10, 14}},
                                {"s", 2, 3, 10, {10, 14}},
                                {"s", 3, 4, kMissing, {10, 14}}},
                               "convex: true");
  EXPECT_EQ(reply.blends.at({"s", 2, 3})[0], 12);
  EXPECT_LT(reply.blends.at({"s", 3, 4})[0], 12);
  EXPECT_EQ(reply.forecaster.settled_forecasts(), 3);
}

TEST(ForecasterKeysTest,
     AForecastExpiresWhenItsOutcomeIsOverdueBySoManyIssues) {
  const auto forecaster = NewForecaster("expiry: 3");
  ForecastRows rows = Days(6);
  rows[0].target = kMissing;  // due at issue 1
  EXPECT_EQ(Send(*forecaster, {rows.begin(), rows.begin() + 4})
                .summary.expired_forecasts(),
            0);
  EXPECT_EQ(Send(*forecaster, {rows.begin(), rows.begin() + 5})
                .summary.expired_forecasts(),
            1);
  EXPECT_EQ(
      Cell(Send(*forecaster, Days(6)).forecaster.scores(), "blend", "rows"), 5);
}

TEST(ForecasterKeysTest, TheStateDoesNotGrowWithTheRows) {
  ForecastRows rows = Days(4096);
  for (size_t t = 0; t < rows.size(); t += 2) rows[t].target = kMissing;
  const auto forecaster = NewForecaster();
  Send(*forecaster, {rows.begin(), rows.begin() + 512});
  const double early = forecaster->Save().ByteSizeLong();
  Send(*forecaster, rows);
  EXPECT_LT(forecaster->Save().ByteSizeLong(), 1.2 * early);
}

TEST(ForecasterKeysTest, ARefusalNamesItsCauseAndChangesNothing) {
  const auto forecaster = NewForecaster("quantiles: [0.25, 0.75]");
  Send(*forecaster, Days(5));
  const std::string state = forecaster->Save().SerializeAsString();
  EXPECT_THAT(Offer(*forecaster, RequestOf(Days(9), "loss: FUNCTION_ABSOLUTE")),
              FailsWith(StatusCode::kFailedPrecondition, "`loss` is absolute"));
  EXPECT_THAT(Offer(*forecaster, RequestOf(Days(9), "quantiles: [0.5]")),
              FailsWith(StatusCode::kFailedPrecondition, "0.25,0.75"));
  EXPECT_THAT(Offer(*forecaster, RequestOf(Days(9), "", {{"s", 1}})),
              FailsWith(StatusCode::kInvalidArgument, "blends points"));
  EXPECT_THAT(
      Offer(*forecaster, RequestOf({{"s", 8, 9, 1, {kMissing, kMissing, 3}}}),
            {.max_models = 2}),
      FailsWith(StatusCode::kResourceExhausted, "--max-models"));
  EXPECT_THAT(
      Offer(*forecaster, RequestOf(Days(9)), {},
            {.reserve =
                 [](int64_t) { return absl::ResourceExhaustedError("full"); }}),
      FailsWith(StatusCode::kResourceExhausted, "full"));
  EXPECT_EQ(forecaster->Save().SerializeAsString(), state);
  EXPECT_OK(Offer(*forecaster, RequestOf(Days(9), "quantiles: [0.75, 0.25]")));
}

TEST(ForecasterKeysTest, ABadSpecIsRefused) {
  const auto create = [](const std::string& spec) {
    return forecasting::Forecaster::Create(Parse<v1::ForecasterSpec>(spec));
  };
  EXPECT_THAT(create("quantiles: [5, 95]"),
              FailsWith(StatusCode::kInvalidArgument, "between 0 and 1"));
  EXPECT_THAT(create("quantiles: [0.5, 0.5]"),
              FailsWith(StatusCode::kInvalidArgument, "twice"));
  EXPECT_THAT(create("loss: FUNCTION_HINGE"),
              FailsWith(StatusCode::kInvalidArgument, "squared"));
  EXPECT_THAT(create("loss: FUNCTION_HUBER"),
              FailsWith(StatusCode::kInvalidArgument, "huber_delta"));
}

}  // namespace
}  // namespace oco::test
