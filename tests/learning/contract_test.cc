// What every algorithm promises, on every domain that it accepts.
#include <algorithm>
#include <deque>
#include <set>

#include "tests/learning/geometry.h"

namespace oco::learning {
namespace {

constexpr int kSize = 4;

// Noisy squared losses whose truth changes once.
struct Stream {
  explicit Stream(int rounds) {
    std::mt19937_64 random(7);
    Vector truth = Gaussian(random, kSize);
    for (int t = 0; t < rounds; ++t) {
      if (t == rounds / 2) truth = Gaussian(random, kSize);
      features.push_back(Gaussian(random, kSize));
      targets.push_back(Inner(features[t], truth) + Gaussian(random, 1)[0]);
    }
  }
  v1::Losses Rounds(int first, int count) const {
    return Squared({features.begin() + first, features.begin() + first + count},
                   {targets.begin() + first, targets.begin() + first + count});
  }
  double Loss(int t, const Vector& w) const {
    return std::pow(Inner(features[t], w) - targets[t], 2);
  }

  std::vector<Vector> features;
  Vector targets;
};

class ContractTest : public testing::TestWithParam<Pairing> {
 protected:
  // Compares a report on linear losses with the test's own sums.
  void ExpectTrue(const v1::Regret& regret, double paid, const Vector& sum,
                  bool guarantee_required = true) const {
    EXPECT_NEAR(regret.cumulative_loss(), paid, 1e-9 * (1 + std::abs(paid)));
    if (!geometry_.bounded()) {
      EXPECT_FALSE(regret.has_upper());
      EXPECT_FALSE(regret.has_guarantee());
      return;
    }
    const double truth = paid - Inner(sum, geometry_.Extreme(sum));
    EXPECT_NEAR(regret.upper(), truth, 1e-9);
    EXPECT_EQ(regret.lower(), regret.upper());
    if (guarantee_required && GetParam().has_guarantee()) {
      EXPECT_TRUE(regret.has_guarantee());
    }
    if (regret.has_guarantee()) {
      EXPECT_LE(truth, regret.guarantee() + 1e-9);
    }
  }

  // Punishes the decision's lean, with noise and the odd large loss.
  Vector Hostile(const Vector& w, const Vector& start) {
    Vector loss = Gaussian(random_, kSize, random_() % 25 == 0 ? 8 : 0.3);
    for (int i = 0; i < kSize; ++i) loss[i] += w[i] > start[i] ? 1 : -0.6;
    return loss;
  }

  static void Accumulate(const Vector& loss, Vector& sum) {
    for (int i = 0; i < kSize; ++i) sum[i] += loss[i];
  }

  TestLearner learner_{GetParam().spec()};
  Geometry geometry_{GetParam().domain, kSize};
  std::mt19937_64 random_{1};
};

class LinearContractTest : public ContractTest {};

std::vector<Pairing> PairingsForLinearLosses() {
  std::vector<Pairing> pairings = AllPairings();
  std::erase_if(pairings, std::mem_fn(&Pairing::takes_only_squares));
  return pairings;
}

TEST_P(LinearContractTest, RegretIsExactAndWithinTheGuarantee) {
  const Vector start = learner_.weights();
  Vector w = start;
  Vector sum(kSize);
  double paid = 0;
  for (int t = 0; t < 120 && !HasFailure(); ++t) {
    const Vector loss = Hostile(w, start);
    paid += Inner(loss, w);
    Accumulate(loss, sum);
    const v1::RevealResponse response = learner_.Play(Linear({loss}));
    ExpectTrue(response.regret(), paid, sum);
    w = ToVector(response.next().weights());
    EXPECT_LE(geometry_.Violation(w), 1e-12) << "round " << t;
  }
}

TEST_P(LinearContractTest, RegretStaysTrueInSimultaneousBatches) {
  const Vector start = learner_.weights();
  Vector sum(kSize);
  double paid = 0;
  for (int batch = 0; batch < 40; ++batch) {
    const bool even = batch < 20;
    const Vector w = learner_.weights();
    std::vector<Vector> rows;
    for (int t = 0; t < (even ? 5 : 1 + batch % 9); ++t) {
      rows.push_back(Hostile(w, start));
      paid += Inner(rows[t], w);
      Accumulate(rows[t], sum);
    }
    ExpectTrue(learner_.Play(Linear(rows), "simultaneous: true").regret(), paid,
               sum, even || !GetParam().proximal());
  }
}

TEST_P(LinearContractTest, RegretStaysTrueWhenLossesComeLateAndOutOfOrder) {
  const Vector start = learner_.weights();
  std::deque<std::pair<std::string, Vector>> waiting;
  Vector sum(kSize);
  double paid = 0;
  for (int t = 0; t < 80 && !HasFailure(); ++t) {
    const std::string name = std::to_string(t);
    waiting.emplace_back(name, ToVector(Must(learner_.Hold(name)).weights()));
    if (waiting.size() < 15) continue;
    std::swap(waiting.front(), waiting[random_() % 4]);
    const auto [ticket, served] = waiting.front();
    waiting.pop_front();
    const Vector loss = Hostile(served, start);
    paid += Inner(loss, served);
    Accumulate(loss, sum);
    ExpectTrue(
        learner_.Play(Linear({loss}), "ticket: '" + ticket + "'").regret(),
        paid, sum, !GetParam().proximal());
  }
}

TEST_P(LinearContractTest, ExtremeLossesLeaveItFiniteAndFeasible) {
  for (const double scale :
       {0.0, 1e-170, 1e-320, 1e-160, 1.0, 1e29, 1e-9, 1e29, 1.0}) {
    for (int t = 0; t < 3; ++t) {
      const auto response =
          learner_.Try(Linear({Gaussian(random_, kSize, scale)}));
      if (!response.ok()) {
        EXPECT_THAT(response, FailsWith(kInvalid, "too large"));
      }
      EXPECT_LE(geometry_.Violation(learner_.weights()), 1e-9) << scale;
      const v1::Regret regret = learner_->regret();
      EXPECT_TRUE(
          std::isfinite(regret.lower() + regret.upper() + regret.guarantee()));
    }
  }
}

TEST_P(LinearContractTest, AZeroLossLeavesTheInitialPointInPlace) {
  Vector initial = learner_.weights();
  if (geometry_.bounded()) {
    const Vector corner = geometry_.Extreme({1, -2, 3, 0.5});
    for (int i = 0; i < kSize; ++i) {
      initial[i] = 0.4 * initial[i] + 0.6 * corner[i];
    }
  }
  auto spec = Parse<v1::LearnerSpec>(GetParam().spec());
  Append(initial, spec.mutable_initial());
  TestLearner learner(spec.DebugString());
  EXPECT_THAT(learner.weights(), Near(initial));
  learner.Play(Linear({Vector(kSize), Vector(kSize)}));
  EXPECT_THAT(learner.weights(), Near(initial, 1e-9));
}

TEST_P(ContractTest, TheIntervalHoldsTheRegretOfCurvedLossesWithTerms) {
  const Stream stream(60);
  const double l1 = GetParam().takes_only_squares() ? 0 : 0.2;
  const auto loss = [&](int t, const Vector& w) {
    double value = stream.Loss(t, w);
    for (const double weight : w) {
      value += l1 * (std::abs(weight) + weight * weight);
    }
    return (1 + t % 3) * value;
  };
  std::vector<Vector> rivals = {learner_.weights()};
  double paid = 0;
  for (int t = 0; t < 60; ++t) {
    paid += loss(t, rivals.back());
    v1::Losses losses = stream.Rounds(t, 1);
    losses.add_weights(1 + t % 3);
    losses.set_l1(l1);
    losses.set_l2(2 * l1);
    rivals.push_back(ToVector(learner_.Play(losses).next().weights()));
    ASSERT_LE(geometry_.Violation(rivals.back()), 1e-9);
  }
  for (int i = 0; geometry_.bounded() && i < 40; ++i) {
    rivals.push_back(geometry_.Extreme(Gaussian(random_, kSize)));
  }
  double best = kInfinity;
  for (const Vector& rival : rivals) {
    double total = 0;
    for (int t = 0; t < 60; ++t) total += loss(t, rival);
    best = std::min(best, total);
  }
  const v1::Regret regret = learner_->regret();
  const double rounding = 1e-9 * paid;
  EXPECT_NEAR(regret.cumulative_loss(), paid, rounding);
  EXPECT_LE(regret.lower(), paid - best + rounding);
  ASSERT_EQ(regret.has_upper(), geometry_.bounded() || l1 > 0);
  EXPECT_GE(regret.has_upper() ? regret.upper() : kInfinity,
            paid - best - rounding);
  EXPECT_GE(regret.has_guarantee() ? regret.guarantee() : kInfinity,
            paid - best - rounding);
}

TEST_P(ContractTest, BatchSizesRestartsAndReadsChangeNoBit) {
  constexpr int kRounds = 1100;  // past a block of the fold, and thinned twice
  static const Stream kStream(kRounds);
  learner_.Play(kStream.Rounds(0, kRounds));

  TestLearner twin(GetParam().spec());
  for (int first = 0, count = 1; first < kRounds; first += count) {
    count = std::min(first < 4 ? 1 : 1 + static_cast<int>(random_() % 300),
                     kRounds - first);
    twin.Play(kStream.Rounds(first, count));
    twin.Restart();
    twin.Decide("features { values: [1e20, -1e20, 0, 5] }");
  }
  EXPECT_TRUE(twin.Bits() == learner_.Bits());
}

TEST_P(ContractTest, RowsOfWeightZeroAreAsIfAbsent) {
  const Stream stream(40);
  TestLearner padded(GetParam().spec());
  // The rows from `first` on, each between rows of weight 0 that would matter.
  const auto pad = [&](int first, int count) {
    std::vector<Vector> rows = {Vector(kSize, 50)};
    Vector targets = {-9};
    for (int t = first; t < first + count; ++t) {
      rows.insert(rows.end(), {stream.features[t], Vector(kSize, -70)});
      targets.insert(targets.end(), {stream.targets[t], 9});
    }
    v1::Losses losses = Squared(rows, targets);
    for (size_t k = 0; k < rows.size(); ++k) losses.add_weights(k % 2);
    return losses;
  };
  const auto play = [&](int first, int count, const std::string& options) {
    learner_.Play(stream.Rounds(first, count), options);
    padded.Play(pad(first, count), options);
    EXPECT_EQ(padded.weights(), learner_.weights()) << options;
    v1::Regret regret = padded->regret();
    regret.set_rounds(learner_->regret().rounds());
    EXPECT_EQ(regret.DebugString(), learner_->regret().DebugString())
        << options;
  };
  play(0, 20, "");
  play(20, 1, "simultaneous: true");
  ASSERT_OK(learner_.Hold("late"));
  ASSERT_OK(padded.Hold("late"));
  play(21, 4, "simultaneous: true");
  play(25, 3, "ticket: 'late'");
  play(28, 12, "");
}

TEST_P(ContractTest, ARequestThatFailsInItsLastRowChangesNothing) {
  const Stream stream(12);
  v1::Losses doomed = stream.Rounds(0, 12);
  doomed.mutable_prediction()->set_targets(11, std::nan(""));
  // Only playing it shows that the last of these matrices is not convex.
  std::vector<Vector> hessians(12, Vector(kSize * kSize));
  for (Vector& hessian : hessians) hessian[0] = 1;
  hessians[11][0] = -1;
  v1::Losses concave;
  *concave.mutable_quadratic()->mutable_linear() = DenseRows(stream.features);
  *concave.mutable_quadratic()->mutable_hessians() = DenseRows(hessians);
  const char* cause =
      GetParam().takes_only_squares() ? "only from squared" : "row 11";

  for (int pass = 0; pass < 2; ++pass) {
    const std::string before = learner_.Bits();
    EXPECT_THAT(learner_.Try(doomed),
                FailsWith(kInvalid, "targets: row 11 is nan"));
    EXPECT_THAT(learner_.Try(concave), FailsWith(kInvalid, cause));
    EXPECT_THAT(learner_.Try(concave, "simultaneous: true"),
                FailsWith(kInvalid, cause));
    EXPECT_TRUE(learner_.Bits() == before);
    learner_.Play(stream.Rounds(0, 12));
  }
}

INSTANTIATE_TEST_SUITE_P(Every, ContractTest, testing::ValuesIn(AllPairings()));
INSTANTIATE_TEST_SUITE_P(Every, LinearContractTest,
                         testing::ValuesIn(PairingsForLinearLosses()));

TEST(CatalogueTest, EveryAlgorithmIsInTheContractSuite) {
  std::set<std::string> tested;
  for (const Pairing& pairing : AllPairings()) {
    tested.insert(pairing.algorithm.substr(0, pairing.algorithm.find(' ')));
  }
  EXPECT_EQ(tested.size(), v1::Algorithm::descriptor()->field_count());
}

}  // namespace
}  // namespace oco::learning
