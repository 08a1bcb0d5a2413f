// What holds of every table: no leak, one result however it is sent, no unit.
#include <algorithm>

#include "tests/forecasting/forecaster/rows.h"

namespace oco::test {
namespace {

struct Kind {
  std::string spec;
  Widths widths;
};

class ForecasterPropertyTest : public testing::TestWithParam<Kind> {
 protected:
  static Reply Run(const ForecastRows& rows) {
    return Backtest(rows, GetParam().spec, GetParam().widths);
  }

  std::mt19937_64 random_{7};
};

INSTANTIATE_TEST_SUITE_P(
    Kinds, ForecasterPropertyTest,
    testing::Values(Kind{"expiry: 12"},
                    Kind{"loss: FUNCTION_ABSOLUTE convex: true"},
                    Kind{"loss: FUNCTION_PERCENTAGE"},
                    Kind{"quantiles: [0.1, 0.5, 0.9]"},
                    Kind{"", {{"north", 1}, {"east", 0.5}, {"south", 2}}}));

TEST_P(ForecasterPropertyTest,
       AnOutcomeChangesNoForecastIssuedBeforeItWasKnown) {
  const ForecastRows rows = RandomRows(random_);
  const Blends blends = Run(rows).blends;
  ASSERT_EQ(blends.size(), rows.size());
  int felt = 0;
  for (int trial = 0; trial < 12; ++trial) {
    const ForecastRow& chosen = rows[random_() % rows.size()];
    ForecastRows changed = rows;
    for (ForecastRow& row : changed) {
      if (row.series == chosen.series && row.time == chosen.time)
        row.target -= 9;
    }
    const Blends after = Run(changed).blends;
    for (const auto& [key, blend] : after) {
      if (std::get<1>(key) >= chosen.time + chosen.lag) continue;
      ASSERT_EQ(blend, blends.at(key)) << "trial " << trial;
    }
    felt += after != blends;
  }
  EXPECT_GE(felt, 4) << "outcomes must matter once they are known";
}

TEST_P(ForecasterPropertyTest, OverlappingRunsInAnyOrderGiveTheBacktestsBits) {
  constexpr int kIssues = 60;
  for (int trial = 0; trial < 3; ++trial) {
    ForecastRows rows = RandomRows(random_, kIssues);
    const Reply backtest = Run(rows);
    auto forecaster = NewForecaster(GetParam().spec);
    auto replayed = NewForecaster(GetParam().spec);
    Blends blends;
    Reply last;
    // Each run has every earlier row, some of its own issue's, and the outcomes
    // that are known by then. The last has everything.
    for (int now = 1; blends.size() < rows.size();
         now += static_cast<int>(random_() % 4)) {
      std::ranges::shuffle(rows, random_);
      ForecastRows sent;
      for (ForecastRow row : rows) {
        if (row.issued > now || (row.issued == now && random_() % 2 == 0))
          continue;
        if (row.time + row.lag > now && now < kIssues - 1)
          row.target = kMissing;
        sent.push_back(row);
      }
      if (sent.empty()) continue;
      v1::BlendRequest request = RequestOf(sent, "", GetParam().widths);
      // An outcome is there to be had even if its row is not.
      ForecastRows known = rows;
      std::erase_if(known, [&](const ForecastRow& row) {
        return row.time + row.lag > now;
      });
      for (ForecastRow& row : known) row.models = {0};
      if (!known.empty()) {
        *request.mutable_outcomes() = RequestOf(known).forecasts();
        request.mutable_outcomes()->mutable_columns()->RemoveLast();
        request.mutable_outcomes()->mutable_columns()->DeleteSubrange(1, 1);
      }
      const forecasting::Blended blended =
          Must(forecaster->Blend({&request, 1}, {}, {}));
      last = ReplyOf(sent, blended.replies, GetParam().widths);
      EXPECT_EQ(last.summary.late_forecasts() + last.summary.late_outcomes() +
                    last.summary.changed_forecasts() +
                    last.summary.revised_outcomes(),
                0);
      for (const auto& [key, blend] : last.blends) {
        ASSERT_EQ(blends.try_emplace(key, blend).first->second, blend);
      }
      if (blended.changed) {
        ASSERT_OK(replayed->Replay(blended.accepted));
      }
      if (random_() % 2 == 0)
        forecaster = Must(forecasting::Forecaster::Restore(forecaster->Save()));
    }
    EXPECT_EQ(blends, backtest.blends);
    EXPECT_EQ(Cell(last.forecaster.scores(), "blend", "loss"),
              Cell(backtest.forecaster.scores(), "blend", "loss"));
    EXPECT_EQ(replayed->Save().SerializeAsString(),
              forecaster->Save().SerializeAsString());
  }
}

TEST_P(ForecasterPropertyTest, OneSeriesUnitChangesOnlyItsOwnForecasts) {
  const ForecastRows rows = RandomRows(random_);
  const Blends blends = Run(rows).blends;
  for (const double factor : {1e-9, 0.3048, 1e12}) {
    ForecastRows scaled = rows;
    Widths widths = GetParam().widths;
    if (!widths.empty()) widths["north"] *= factor;
    for (ForecastRow& row : scaled) {
      if (row.series != "north") continue;
      row.target *= factor;
      for (double& value : row.models) value *= factor;
    }
    for (const auto& [key, blend] :
         Backtest(scaled, GetParam().spec, widths).blends) {
      const double unit = std::get<0>(key) == "north" ? factor : 1;
      for (size_t k = 0; k < blend.size(); ++k) {
        ASSERT_NEAR(blend[k] / unit, blends.at(key)[k], 1e-7)
            << "factor " << factor;
      }
    }
  }
}

TEST_P(ForecasterPropertyTest, QuantilesAreInOrderAndWeightsSumToOne) {
  const Reply reply = Run(RandomRows(random_));
  for (const auto& [key, blend] : reply.blends) {
    ASSERT_TRUE(std::isfinite(blend[0]) && std::ranges::is_sorted(blend));
  }
  double sum = 0;
  for (const double weight : reply.forecaster.weights().columns(1).numbers()) {
    EXPECT_GE(weight, 0);
    sum += weight;
  }
  EXPECT_NEAR(sum, 1, 1e-12);
}

// One request blends so large an issue on two threads, and small ones on one.
TEST_P(ForecasterPropertyTest, ALargeIssueGivesTheBitsOfItsSmallParts) {
  constexpr int kSeries = 4000;
  constexpr int kPart = 1000;
  std::normal_distribution<double> normal(100, 5);
  ForecastRows rows;
  Widths widths;
  for (int issued = 0; issued < 4; ++issued) {
    for (int k = 0; k < kSeries; ++k) {
      rows.push_back({std::to_string(k),
                      issued,
                      issued + 1,
                      normal(random_),
                      {normal(random_), normal(random_), normal(random_)}});
      if (!GetParam().widths.empty()) widths[rows.back().series] = 1;
    }
  }
  const auto forecaster = NewForecaster(GetParam().spec);
  Blends blends;
  for (auto first = rows.begin(); first != rows.end(); first += kPart) {
    const ForecastRows part(first, first + kPart);
    const v1::BlendRequest request = RequestOf(part, "", widths);
    const auto blended = Must(forecaster->Blend({&request, 1}, {}, {}));
    blends.merge(ReplyOf(part, blended.replies, widths).blends);
  }
  EXPECT_EQ(blends.size(), rows.size());
  EXPECT_TRUE(blends == Backtest(rows, GetParam().spec, widths).blends);
}

TEST(ForecasterStateTest, AStateAsksForItsMemoryBeforeItTakesIt) {
  stored::v1::ForecasterState state = NewForecaster()->Save();
  // Each of these takes one byte here, and some hundreds once it is loaded.
  constexpr int kSeries = 100'000;
  stored::v1::StateNode* node = state.mutable_members();
  for (const char* name : {"timeline", "outcomes", "series"}) {
    node = &*std::ranges::find(*node->mutable_members(), name,
                               &stored::v1::StateNode::name);
  }
  node->set_sizes(0, kSeries);
  node->mutable_integers()->Resize(kSeries, 0);
  const auto reserve = [](int64_t bytes) {
    return bytes < 10 * kSeries ? absl::OkStatus()
                                : absl::ResourceExhaustedError("no room");
  };
  EXPECT_THAT(forecasting::Forecaster::Restore(state, reserve),
              FailsWith(absl::StatusCode::kResourceExhausted, "no room"));
}

TEST(ForecasterStateTest, ADamagedStateIsRefusedOrPlaysOnSafely) {
  std::mt19937_64 random(3);
  const ForecastRows rows = RandomRows(random, 24);
  ForecastRows early = rows;
  std::erase_if(early, [](const ForecastRow& row) { return row.issued > 18; });
  const auto forecaster = NewForecaster("quantiles: [0.1, 0.9]");
  Send(*forecaster, early);
  const stored::v1::ForecasterState saved = forecaster->Save();
  int refused = 0;
  for (int trial = 0; trial < 300; ++trial) {
    stored::v1::ForecasterState state = saved;
    stored::v1::StateNode* node = state.mutable_members();
    while (node->members_size() > 0)
      node = node->mutable_members(random() % node->members_size());
    const auto change = [&](auto& values, auto value) {
      if (!values.empty()) values[random() % values.size()] = value;
    };
    change(*node->mutable_numbers(),
           std::array{kMissing, -1e300, 0.0}[random() % 3]);
    change(*node->mutable_integers(), std::array{-1, 0, 5000}[random() % 3]);
    if (random() % 2 == 0)
      change(*node->mutable_sizes(), 1U << (random() % 32));
    const auto restored = forecasting::Forecaster::Restore(state);
    refused += !restored.ok();
    if (!restored.ok()) continue;
    EXPECT_GT(Send(**restored, rows).summary.new_forecasts(), 0);
  }
  EXPECT_GT(refused, 30);
}

}  // namespace
}  // namespace oco::test
