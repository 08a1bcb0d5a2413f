#include "server/learning/domains/domain.h"
#include "server/learning/domains/from_spec.h"
#include "tests/learning/geometry.h"

namespace oco::learning {
namespace {

// A feasible w is the nearest point to v, in a metric, exactly when no feasible
// u has <metric (w - v), u - w> < 0.
void ExpectNearest(const Geometry& geometry, const Vector& v,
                   const Vector& metric, const Vector& w, double scale) {
  EXPECT_LE(geometry.Violation(w), 1e-12);
  Vector slope(v.size());
  for (size_t i = 0; i < v.size(); ++i) slope[i] = metric[i] * (w[i] - v[i]);
  EXPECT_GE(Inner(slope, geometry.Extreme(slope)) - Inner(slope, w),
            -1e-10 * (1 + scale));
}

TEST(DomainTest, ProjectionsAreOptimal) {
  std::mt19937_64 random(5);
  for (const std::string& text : AllDomains()) {
    const Geometry geometry(text, 4);
    if (!geometry.bounded()) continue;
    SCOPED_TRACE(text);
    const auto domain = Must(MakeDomain(geometry.spec(), 4));
    for (int trial = 0; trial < 100; ++trial) {
      const double scale = std::pow(10, trial % 20 - 3);
      const Vector v = Gaussian(random, 4, scale);
      Vector w = v;
      domain->Project(w);
      ExpectNearest(geometry, v, Vector(4, 1), w, scale);

      Vector metric = Gaussian(random, 4);
      for (double& entry : metric) entry = std::exp(2 * entry);
      w = v;
      domain->ProjectInMetric(metric, w);
      ExpectNearest(geometry, v, metric, w, 100 * scale);

      const double least = Inner(v, geometry.Extreme(v));
      EXPECT_NEAR(domain->MinLinear(v), least, 1e-12 * scale);
      domain->ArgMinLinear(v, w);
      EXPECT_NEAR(Inner(v, w), least, 1e-12 * scale);
    }
  }
}

TEST(DomainTest, LongProjectionsAreOptimalWhateverTheSpacing) {
  std::mt19937_64 random(6);
  for (const char* text : {"simplex {}", "l1_ball { radius: 1 }"}) {
    for (const int size : {1, 2, 37, 1001}) {
      const Geometry geometry(text, size);
      const auto domain = Must(MakeDomain(geometry.spec(), size));
      std::vector<Vector> points = {Vector(size, 3), Gaussian(random, size),
                                    Gaussian(random, size, 1e-3)};
      // Gaps that grow fast are the worst case for Michelot's step.
      for (const double power : {2.0, 8.0, 40.0}) {
        Vector& point = points.emplace_back();
        for (int i = 0; i < size; ++i) {
          point.push_back(2 - std::pow(1.0 * i / size, power));
        }
      }
      for (const Vector& v : points) {
        Vector w = v;
        domain->Project(w);
        ExpectNearest(geometry, v, Vector(size, 1), w, 1);
      }
    }
  }
}

TEST(DomainTest, ABallLeavesInnerPointsAloneAndAddsItsCentreBack) {
  const auto ball = Must(
      MakeDomain(Parse<v1::Domain>("ball { radius: 5 center: [10, 0] }"), 2));
  Vector inner = {11, 1};
  Vector outer = {16, 8};
  ball->Project(inner);
  ball->Project(outer);
  EXPECT_EQ(inner, (Vector{11, 1}));
  EXPECT_THAT(outer, Near({13, 4}));
}

TEST(DomainTest, AnAffineProjectionMovesAlongTheNormalsOnly) {
  // x + y = 2, said twice.
  const auto line = Must(MakeDomain(
      Parse<v1::Domain>(
          "affine { coefficients: [1, 1, 0, 2, 2, 0] values: [2, 4] }"),
      3));
  Vector w = {3, 1, 7};
  line->Project(w);
  EXPECT_THAT(w, Near({2, 0, 7}));
  EXPECT_FALSE(line->bounded());
}

TEST(DomainTest, AOnePointDomainHasNoRegretAndGuaranteeZero) {
  for (const char* spec :
       {"dimension: 1 domain { simplex {} }",
        "dimension: 1 domain { box { lower: 1 upper: 1 } }",
        "dimension: 1 domain { affine { coefficients: 2 values: 2 } }"}) {
    TestLearner learner(spec);
    const v1::Regret regret = learner.Play(Linear({{3}, {-1}})).regret();
    EXPECT_EQ(learner.weights(), Vector{1}) << spec;
    EXPECT_EQ(regret.upper(), 0);
    EXPECT_TRUE(regret.has_guarantee());
    EXPECT_EQ(regret.guarantee(), 0);
  }
}

}  // namespace
}  // namespace oco::learning
