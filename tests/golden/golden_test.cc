// Today's code must play as each release's own server did. A failure here means
// that stored learners would be rewritten: keep the old rule, and put the
// change behind a new version of the rules. Never record a release's traces
// again.
//
// In testdata/versionN.txt a spec stands on a line of its own. Each indented
// line after it names a script, and gives six numbers for each Checkpoint.
#include <hwy/targets.h>

#include <cmath>
#include <fstream>

#include "absl/strings/str_split.h"
#include "server/learning/learner.h"
#include "tests/golden/scripts.h"
#include "tests/support/matchers.h"

namespace oco::golden {
namespace {

using learning::Learner;
using test::Must;

// Instruction sets round differently, and the files keep ten digits.
constexpr double kTolerance = 1e-8;

struct Trace {
  std::string spec;
  std::string script;
  std::vector<Checkpoint> checkpoints;
};

std::vector<Trace> ReadTraces(int version) {
  std::ifstream file(
      absl::StrCat("tests/golden/testdata/version", version, ".txt"));
  std::vector<Trace> traces;
  std::string spec;
  for (std::string line; std::getline(file, line);) {
    if (!line.starts_with(" ")) {
      spec = line;
      continue;
    }
    const std::vector<std::string> words = absl::StrSplit(line.substr(1), ' ');
    Trace& trace = traces.emplace_back(Trace{spec, words[0]});
    for (size_t k = 1; k < words.size(); k += 6) {
      const auto at = [&](int i) { return std::stod(words.at(k + i)); };
      trace.checkpoints.push_back({at(0), at(1), at(2), at(3), at(4), at(5)});
    }
  }
  return traces;
}

// It is saved and restored every few requests.
class LocalLearner final : public Subject {
 public:
  LocalLearner(const v1::LearnerSpec& spec, int rules)
      : learner_(Must(Learner::Create(spec, {}, rules))) {}

  absl::StatusOr<v1::Decision> Decide(v1::DecideRequest request) override {
    return request.hold() ? learner_->Hold(request, 0, 1, {})
                          : learner_->Decide(request, {});
  }
  absl::StatusOr<v1::RevealResponse> Reveal(
      v1::RevealRequest request) override {
    if (++requests_ % 16 == 3)
      learner_ = Must(Learner::Restore(learner_->Save()));
    v1::RevealResponse response;
    const auto receipt = learner_->Reveal(request, 0, {}, response);
    if (!receipt.ok()) return receipt.status();
    return response;
  }
  absl::Status UpdateExperts(v1::UpdateExpertsRequest request) override {
    return learner_->UpdateExperts(request, {});
  }
  absl::StatusOr<v1::Solution> Solution(v1::Solution::Output output) override {
    return learner_->Solution(output, {});
  }

 private:
  std::unique_ptr<Learner> learner_;
  int requests_ = 0;
};

// Empty when they agree. A figure that the release left unset may now be given.
std::string Differences(const Checkpoint& now, const Checkpoint& then) {
  std::string differences;
  const auto compare = [&](const char* name, double Checkpoint::*figure,
                           double scale) {
    const double error = std::abs(now.*figure - then.*figure) /
                         std::max(scale, std::abs(then.*figure));
    if (std::isnan(then.*figure) || error <= kTolerance) return;
    absl::StrAppend(&differences, " ", name, " was ", then.*figure, ", is ",
                    now.*figure, " (off by ", error, ");");
  };
  compare("rounds", &Checkpoint::rounds, 1);
  compare("costs", &Checkpoint::costs, 1);
  compare("decision", &Checkpoint::decision, 1);
  // Regret is a difference between sums of costs, and has their rounding.
  const double scale = std::max(then.costs / 100, 1.0);
  compare("lower", &Checkpoint::lower, scale);
  compare("upper", &Checkpoint::upper, scale);
  compare("guarantee", &Checkpoint::guarantee, 1);
  return differences;
}

// Release 1 stored a default under the name of its algorithm.
v1::LearnerSpec AsRelease1Stored(const std::string& text) {
  auto spec = test::Parse<v1::LearnerSpec>(text);
  v1::Algorithm& algorithm = *spec.mutable_algorithm();
  if (algorithm.kind_case() != v1::Algorithm::KIND_NOT_SET) return spec;
  const v1::Domain& domain = spec.domain();
  if (domain.has_simplex() || domain.has_simplex_product()) {
    algorithm.mutable_multiscale();
  } else if (domain.has_unconstrained()) {
    algorithm.mutable_normalized_adagrad();
  } else if (domain.has_affine()) {
    algorithm.mutable_distance_over_gradients();
  } else {
    algorithm.mutable_ogd();
  }
  return spec;
}

void ExpectSamePlay(const Trace& trace, int rules) {
  const v1::LearnerSpec spec = AsRelease1Stored(trace.spec);
  LocalLearner learner(SpecFor(trace.script, spec), rules);
  const std::vector<Checkpoint> now = PlayScript(trace.script, spec, learner);
  ASSERT_EQ(now.size(), trace.checkpoints.size());
  for (size_t k = 0; k < now.size(); ++k) {
    const std::string differences = Differences(now[k], trace.checkpoints[k]);
    ASSERT_TRUE(differences.empty())
        << trace.spec << ", " << trace.script << ":" << differences;
  }
}

class GoldenTest : public testing::TestWithParam<int64_t> {
 protected:
  GoldenTest() { hwy::SetSupportedTargetsForTest(GetParam()); }
  ~GoldenTest() override { hwy::SetSupportedTargetsForTest(0); }
};

TEST_P(GoldenTest, LearnersOfVersion1PlayAsRelease1Did) {
  const std::vector<Trace> traces = ReadTraces(1);
  ASSERT_GT(traces.size(), 1000);
  for (const Trace& trace : traces) ExpectSamePlay(trace, /*rules=*/1);
}

TEST_P(GoldenTest, LearnersOfVersion2PlayAsRelease2Did) {
  const std::vector<Trace> traces = ReadTraces(2);
  ASSERT_GT(traces.size(), 1000);
  for (const Trace& trace : traces) ExpectSamePlay(trace, /*rules=*/2);
}

TEST_P(GoldenTest, NewLearnersOfANamedAlgorithmKeepRelease1sNumbers) {
  for (const Trace& trace : ReadTraces(1)) {
    // Since version 2 such rows are left out.
    if (trace.script == "zero_weights") continue;
    ExpectSamePlay(trace, learning::kLatestRules);
  }
}

INSTANTIATE_TEST_SUITE_P(
    InstructionSets, GoldenTest,
    testing::ValuesIn(hwy::SupportedAndGeneratedTargets()));

}  // namespace
}  // namespace oco::golden
