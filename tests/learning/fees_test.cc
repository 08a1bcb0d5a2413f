#include "tests/learning/test_learner.h"

namespace oco::learning {
namespace {

// So small a step keeps it at its initial weights.
constexpr char kConstantMix[] =
    "names: ['a', 'b'] domain { simplex {} } initial: [0.75, 0.25] algorithm { "
    "ogd { step { constant: 1e-30 } } }";

v1::Losses Ratios(const std::vector<Vector>& rows, double fee) {
  v1::Losses losses =
      Predictions(v1::PredictionLosses::FUNCTION_LOG_WEALTH, rows, {});
  losses.mutable_prediction()->set_fee(fee);
  return losses;
}

TEST(FeesTest, WealthAndTurnoverAreWhatAHandCalculationGives) {
  TestLearner learner(kConstantMix);
  learner.Play(Ratios({{2, 1}}, 0.01));
  learner.Restart();
  const v1::Regret regret = learner.Play(Ratios({{0.5, 1}}, 0.01)).regret();
  // The holdings drift to (6/7, 1/7), and with equal weights to (2/3, 1/3).
  const double traded = 2 * (6.0 / 7 - 0.75);
  const v1::Portfolio& portfolio = regret.portfolio();
  EXPECT_NEAR(portfolio.turnover(), traded, 1e-15);
  EXPECT_NEAR(portfolio.log_fees(), -std::log(1 - 0.01 * traded), 1e-15);
  EXPECT_NEAR(std::exp(portfolio.log_wealth()),
              1.75 * (1 - 0.01 * traded) * 0.625, 1e-15);
  EXPECT_NEAR(std::exp(portfolio.equal_weights_log_wealth()),
              1.5 * (1 - 0.01 / 3) * 0.75, 1e-15);
  EXPECT_NEAR(portfolio.buy_and_hold_log_wealth(), 0, 1e-15);
  EXPECT_NEAR(regret.cumulative_loss(), -std::log(1.75 * 0.625), 1e-15);

  const v1::History history = learner->History(true);
  EXPECT_FALSE(history.points(0).regret().has_portfolio());
  EXPECT_NEAR(history.points(1).regret().portfolio().equal_weights_log_wealth(),
              std::log(1.5), 1e-15);
  EXPECT_THAT(Must(learner->ViewForHindsight({}, {})).report.note(),
              testing::HasSubstr("regret is before fees"));
  EXPECT_EQ(learner.Describe().latest_loss().fee(), 0.01);
}

TEST(FeesTest, FeesLeaveTheRegretOfTheSameDecisionsAlone) {
  std::mt19937_64 random(3);
  std::vector<Vector> rows(200);
  for (Vector& row : rows) {
    for (const double move : Gaussian(random, 3, 0.1))
      row.push_back(std::exp(move));
  }
  // Unlike the default, this rule ignores fees.
  const char* spec =
      "dimension: 3 domain { simplex {} } algorithm { ml_poly {} }";
  TestLearner gross(spec);
  TestLearner net(spec);
  const v1::Regret before = gross.Play(Ratios(rows, 0)).regret();
  const v1::Regret after = net.Play(Ratios(rows, 0.002)).regret();
  EXPECT_EQ(net.weights(), gross.weights());
  EXPECT_EQ(after.upper(), before.upper());
  EXPECT_NEAR(before.portfolio().log_wealth(), -before.cumulative_loss(),
              1e-12);
  EXPECT_GT(after.portfolio().log_fees(), 0.002 * after.portfolio().turnover());
  EXPECT_NEAR(after.portfolio().log_wealth() + after.portfolio().log_fees(),
              before.portfolio().log_wealth(), 1e-12);
}

TEST(FeesTest, AnAssetThatJoinsIsBoughtAndOneThatIsAbsentIsSold) {
  TestLearner learner(kConstantMix);
  learner.Play(Ratios({{1, 1}}, 0.1));
  ASSERT_OK(
      learner->UpdateExperts(Parse<v1::UpdateExpertsRequest>("join: 'c'"), {}));
  const v1::Portfolio portfolio =
      learner
          .Play(
              "prediction { function: FUNCTION_LOG_WEALTH fee: 0.1 features { "
              "names: ['b', 'c'] values: [3, 2] } }")
          .regret()
          .portfolio();
  // Equal weights sells half to buy c. Buy-and-hold keeps a, at its old price.
  EXPECT_NEAR(std::exp(portfolio.equal_weights_log_wealth()), 0.9 * 2.5, 1e-15);
  EXPECT_NEAR(std::exp(portfolio.buy_and_hold_log_wealth()), 2, 1e-15);
}

TEST(FeesTest, BuyAndHoldIsUnsetOnceItIsRuined) {
  TestLearner learner(kConstantMix);
  const v1::Portfolio portfolio =
      learner.Play(Ratios({{0, 1}, {1, 0}, {1, 1}}, 0)).regret().portfolio();
  EXPECT_FALSE(portfolio.has_buy_and_hold_log_wealth());
  EXPECT_NEAR(std::exp(portfolio.equal_weights_log_wealth()), 0.25, 1e-15);
  learner.Restart();
}

TEST(FeesTest, AFeeThatCannotBeChargedIsRefused) {
  TestLearner learner(kConstantMix);
  for (const double fee : {-0.1, 0.5, std::nan("")}) {
    EXPECT_THAT(learner.Try(Ratios({{1, 1}}, fee)),
                FailsWith(kInvalid, "fee is"));
  }
  v1::Losses squared = Squared({{1, 1}}, {1});
  squared.mutable_prediction()->set_fee(0.01);
  EXPECT_THAT(learner.Try(squared), FailsWith(kInvalid, "only for log-wealth"));
  EXPECT_THAT(TestLearner("dimension: 2 domain { box { lower: 1 upper: 2 } }")
                  .Try(Ratios({{1, 1}}, 0.01)),
              FailsWith(kInvalid, "on a simplex"));

  learner.Play(Ratios({{1, 2}}, 0.01));
  EXPECT_FALSE(learner.Play(Linear({{1, 2}})).regret().has_portfolio());
  EXPECT_THAT(learner.Try(Ratios({{1, 1}}, 0.01)),
              FailsWith(kNotReady, "holdings are unknown"));
}

}  // namespace
}  // namespace oco::learning
