// The optima of the public data's reference.json, which other solvers found.
#include <cmath>
#include <map>

#include "tests/hindsight/recorded_learner.h"
#include "tests/support/matchers.h"
#include "tests/support/public_data.h"

namespace oco::test {
namespace {

RecordedLearner PlayDataSet(DataSet data, const std::string& function,
                            const std::string& domain) {
  data.losses.mutable_prediction()->MergeFrom(
      Parse<v1::PredictionLosses>(function));
  RecordedLearner learner(
      absl::StrCat("dimension: ", data.dimension, " domain {", domain, "}"));
  learner.Reveal(std::move(data.losses));
  return learner;
}

class ForecastReferenceTest : public testing::TestWithParam<const char*> {};

TEST_P(ForecastReferenceTest, TheIntervalHoldsTheBestMixAndTheBestFit) {
  OCO_SKIP_WITHOUT_PUBLIC_DATA();
  const DataSet data = ReadPublicCsv(GetParam());
  for (const auto& [loss, function] : std::map<std::string, std::string>{
           {"squared", "function: FUNCTION_SQUARED"},
           {"absolute", "function: FUNCTION_ABSOLUTE"},
           {"pinball_0.9", "function: FUNCTION_PINBALL quantile: 0.9"}}) {
    SCOPED_TRACE(loss);
    const auto total = [&, &loss = loss](const char* optimum) {
      return data.losses.prediction().targets_size() *
             Reference({"forecasts", GetParam(), loss, optimum, "mean_loss"})
                 .number_value();
    };
    ExpectSolved(PlayDataSet(data, function, "simplex {}").Solve(),
                 total("best_fixed_mix"));

    const double best_fit = total("best_unconstrained");
    const v1::RegretReport report =
        PlayDataSet(data, function, "unconstrained {}").Solve();
    if (loss == "squared") {
      ExpectSolved(report, best_fit);
    } else {
      EXPECT_FALSE(report.regret().has_upper());
      EXPECT_TRUE(report.ball().converged()) << report.note();
      EXPECT_NEAR(LossInterval(report).best, best_fit, 1e-6 * best_fit);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Files, ForecastReferenceTest,
                         testing::Values("electric_load.csv", "pollsters.csv",
                                         "electricity_price_de.csv"));

TEST(PortfolioReference, TheIntervalHoldsTheBestRebalancedPortfolio) {
  OCO_SKIP_WITHOUT_PUBLIC_DATA();
  for (const char* file : {"nyse_o.csv", "djia.csv"}) {
    SCOPED_TRACE(file);
    const double wealth =
        Reference({"portfolios", file, "bcrp_wealth"}).number_value();
    const v1::RegretReport report =
        PlayDataSet(ReadPublicCsv(file), "function: FUNCTION_LOG_WEALTH",
                    "simplex {}")
            .Solve();
    ExpectSolved(report, -std::log(wealth));
    EXPECT_NEAR(std::exp(-LossInterval(report).best), wealth, 0.002);
    EXPECT_NEAR(std::exp(-LossInterval(report).bound), wealth, 0.002);
  }
}

class ClassificationReferenceTest : public testing::TestWithParam<const char*> {
};

TEST_P(ClassificationReferenceTest, TheIntervalHoldsTheOptimumOfEachBall) {
  OCO_SKIP_WITHOUT_PUBLIC_DATA();
  const DataSet data = ReadPublicLibsvm(GetParam());
  for (const auto& [loss, function] : std::map<std::string, std::string>{
           {"logistic", "function: FUNCTION_LOGISTIC"},
           {"hinge", "function: FUNCTION_HINGE"}}) {
    for (const auto& [ball, domain] : std::map<std::string, std::string>{
             {"l2_ball_1", "ball { radius: 1 }"},
             {"l2_ball_5", "ball { radius: 5 }"},
             {"l1_ball_2", "l1_ball { radius: 2 }"}}) {
      SCOPED_TRACE(absl::StrCat(loss, " ", ball));
      const auto ends = Reference({"classification", GetParam(), loss, ball})
                            .struct_value()
                            .fields();
      const double least = ends.at("min_total_loss").number_value();
      const double width = least - ends.at("dual_lower_bound").number_value();
      ExpectSolved(PlayDataSet(data, function, domain).Solve(), least,
                   /*accuracy=*/1e-10 + width / least);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Files, ClassificationReferenceTest,
                         testing::Values("heart_scale", "a1a", "a1a.t"));

}  // namespace
}  // namespace oco::test
