// Forecasters as the host keeps them. tests/forecasting checks what they say.
#include "tests/host/rig.h"
#include "tests/support/tables.h"

namespace oco::host {
namespace {

// Two models' forecasts of three series, each issued the day before. Outcomes
// are known up to the last issue.
v1::BlendRequest Days(int first, int last, const std::string& id = "a") {
  std::string text = "series,issued,time,target,low,high";
  for (int day = first; day <= last; ++day) {
    for (int series = 1; series <= 3; ++series) {
      const int truth = series * (100 + day * day % 17);
      absl::StrAppend(&text, " / s", series, ",", day - 1, ",", day, ",",
                      day < last ? absl::StrCat(truth) : "", ",",
                      truth - 1 - day % 5, ",", truth + 9 - day % 3);
    }
  }
  v1::BlendRequest request;
  request.set_forecaster_id(id);
  *request.mutable_forecasts() = test::TextTable(text);
  return request;
}

// What a forecaster shows of itself, to the bit.
std::string ReportOf(const std::vector<v1::BlendResponse>& replies) {
  v1::Forecaster forecaster = replies.back().forecaster();
  forecaster.clear_forecaster_id();
  // A backtest still has its rows, and so knows more of the best fixed mix. The
  // other scores are in `horizon_scores` too.
  forecaster.clear_scores();
  forecaster.clear_regret();
  return forecaster.DebugString();
}

class ForecasterTest : public ::testing::TestWithParam<Backend> {
 protected:
  Rig rig{GetParam(), {.snapshot_entries = 3}};
};
INSTANTIATE_TEST_SUITE_P(Stores, ForecasterTest,
                         ::testing::Values(Backend::kMemory, Backend::kRocks,
                                           Backend::kShared));

TEST_P(ForecasterTest, RestartsSnapshotsAndExportsChangeNoBitOfTheBacktest) {
  const std::string backtest = ReportOf(Must(rig.Blend({Days(1, 24, "")})));
  EXPECT_EQ(Must(rig.List("with_forecasters: true")).learners_size(), 0);
  for (int day = 3; day < 24; day += 3) {
    ASSERT_OK(rig.Blend({Days(std::max(1, day - 5), day)}));
    if (day == 15) rig.MoveOutAndBackIn();
    rig.Restart();
  }
  EXPECT_EQ(ReportOf(Must(rig.Blend({Days(20, 24)}))), backtest);
  EXPECT_EQ(rig.host().stats().forecasts, 9);
}

TEST_P(ForecasterTest, ARepeatWritesNothing) {
  ASSERT_OK(rig.Blend({Days(1, 5)}));
  const store::Head head = Must(rig.store().ReadHead("a"));
  EXPECT_EQ(Must(rig.Blend({Days(1, 5)})).back().summary().new_forecasts(), 0);
  EXPECT_EQ(Must(rig.store().ReadHead("a")), head);
}

TEST_P(ForecasterTest, ARefusedFirstRequestCreatesNothing) {
  v1::BlendRequest request = Days(1, 5);
  request.mutable_forecasts()->mutable_columns(2)->set_texts(4, "soon");
  EXPECT_THAT(rig.Blend({request}),
              FailsWith(StatusCode::kInvalidArgument, "soon"));
  EXPECT_THAT(rig.Blend({Days(1, 2), Days(3, 4, "b")}),
              FailsWith(StatusCode::kInvalidArgument, "forecaster_id"));
  EXPECT_THAT(rig.Blend({Days(1, 2, "no id")}),
              FailsWith(StatusCode::kInvalidArgument, "forecaster_id"));
  EXPECT_THAT(rig.GetForecaster("a"),
              FailsWith(StatusCode::kNotFound, "no forecaster"));
  EXPECT_EQ(rig.host().stats().learners, 0);
  EXPECT_TRUE(Eventually([&] { return rig.host().stats().memory_bytes == 0; }));
}

TEST_P(ForecasterTest, AnIdIsALearnersOrAForecasters) {
  ASSERT_OK(rig.Blend({Days(1, 5)}));
  ASSERT_OK(rig.Create(kHedge, "learner_id: 'b'"));
  EXPECT_THAT(rig.Reveal(kFirstWins),
              FailsWith(StatusCode::kFailedPrecondition, "is a forecaster"));
  EXPECT_THAT(rig.Create(kHedge), FailsWith(StatusCode::kAlreadyExists, "a"));
  EXPECT_THAT(rig.Blend({Days(1, 5, "b")}),
              FailsWith(StatusCode::kFailedPrecondition, "is a learner"));
  EXPECT_TRUE(Must(rig.Get()).forecaster());
  EXPECT_EQ(Must(rig.GetForecaster("a")).series(), 3);
  ASSERT_OK(rig.Delete());
  EXPECT_OK(rig.Create(kHedge));
}

TEST_P(ForecasterTest, ListingsShowThemOnlyWhenAskedAndHaveNoEmptyPage) {
  for (const char* id : {"a", "b", "c", "e", "f", "g", "i"}) {
    ASSERT_OK(rig.Blend({Days(1, 3, id)}));
  }
  ASSERT_OK(rig.Create(kHedge, "learner_id: 'd'"));
  ASSERT_OK(rig.Create(kHedge, "learner_id: 'h'"));
  const auto first = Must(rig.List("page_size: 1"));
  EXPECT_EQ(first.learners(0).learner_id(), "d");
  const auto last = Must(
      rig.List("page_size: 1 page_token: '" + first.next_page_token() + "'"));
  EXPECT_EQ(last.learners(0).learner_id(), "h");
  EXPECT_EQ(last.next_page_token(), "");

  const auto all = Must(rig.List("with_forecasters: true"));
  ASSERT_EQ(all.learners_size(), 9);
  EXPECT_TRUE(all.learners(0).forecaster());
  EXPECT_EQ(all.learners(0).regret().rounds(), 6);
  EXPECT_FALSE(all.learners(3).forecaster());
}

TEST(ForecasterCommitTest, ARetryAfterAFailedWriteGivesTheSameBits) {
  for (const bool applied : {false, true}) {
    Rig rig(Backend::kSlowMemory);
    ASSERT_OK(rig.Blend({Days(1, 5)}));
    rig.store().Set({.fail = true, .apply = applied});
    EXPECT_THAT(rig.Blend({Days(5, 9)}),
                FailsWith(StatusCode::kUnavailable, "disk full"));
    rig.store().Set({});
    EXPECT_EQ(ReportOf(Must(rig.Blend({Days(5, 9)}))),
              ReportOf(Must(rig.Blend({Days(1, 9, "")}))));
  }
}

TEST(ForecasterLimitsTest, BindBacktestsToo) {
  const std::pair<Options, const char*> cases[] = {
      {{.max_table_bytes = 1000}, "--max-table-bytes"},
      {{.max_models = 1}, "--max-models"},
      {{.max_memory_bytes = 30'000}, "--max-memory-bytes"}};
  for (const auto& [options, flag] : cases) {
    Rig rig(Backend::kRocks, options);
    for (const char* id : {"", "a"}) {
      EXPECT_THAT(rig.Blend({Days(1, 100, id)}),
                  FailsWith(StatusCode::kResourceExhausted, flag));
    }
  }
  Rig rig(Backend::kMemory, {.max_learners = 0});
  EXPECT_THAT(rig.Blend({Days(1, 3)}),
              FailsWith(StatusCode::kResourceExhausted, "--max-learners"));
}

TEST(ForecasterLimitsTest, BindImportsToo) {
  Rig source(Backend::kMemory);
  ASSERT_OK(source.Blend({Days(1, 5)}));
  Rig rig(Backend::kMemory, {.max_models = 1});
  EXPECT_THAT(rig.Import(Must(source.Export())),
              FailsWith(StatusCode::kResourceExhausted, "--max-models"));
  EXPECT_EQ(Must(rig.List("with_forecasters: true")).learners_size(), 0);
}

// Each table is some 100 kB as it is sent, and over 15 MB as it is blended.
TEST(ForecasterLimitsTest, MemoryCountsWhatASmallTableGrowsInto) {
  std::string many_models = "time,model,value";
  std::string many_levels = "time,y,a";
  for (int time = 0; time < 8000; ++time) {
    absl::StrAppend(&many_models, " / ", time, ",", time % 250, ",1");
    absl::StrAppend(&many_levels, " / ", time, ",1,2");
  }
  v1::BlendRequest requests[2];
  *requests[0].mutable_forecasts() = test::TextTable(many_models);
  *requests[1].mutable_forecasts() = test::TextTable(many_levels);
  Rig rig(Backend::kRocks, {.max_memory_bytes = 20 << 20});
  ASSERT_OK(rig.Blend({requests[1]}));
  for (int level = 1; level < 500; ++level) {
    requests[1].mutable_spec()->add_quantiles(level / 500.0);
  }
  requests[0].mutable_spec()->set_expiry(1);
  for (v1::BlendRequest& request : requests) {
    for (const char* id : {"", "a"}) {
      request.set_forecaster_id(id);
      EXPECT_THAT(
          rig.Blend({request}),
          FailsWith(StatusCode::kResourceExhausted, "--max-memory-bytes"));
    }
  }
}

TEST(ForecasterLimitsTest, ABacktestStopsWhenItsCallerOrTheServerDoes) {
  Rig rig(Backend::kMemory);
  EXPECT_THAT(rig.Blend({Days(1, 500, "")}, {.cancelled = [] { return true; }}),
              FailsWith(StatusCode::kCancelled, "cancelled"));
  const auto stop = [&] {
    rig.host().Stop();
    return true;
  };
  EXPECT_THAT(rig.Blend({Days(1, 500, "")}, {.cancelled = stop}),
              FailsWith(StatusCode::kUnavailable, "stopping"));
  EXPECT_EQ(rig.host().stats().memory_bytes, 0);
}

}  // namespace
}  // namespace oco::host
