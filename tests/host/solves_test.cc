// GetRegret: the hindsight data, and the solves' turns.
#include <deque>
#include <thread>

#include "tests/host/rig.h"

namespace oco::host {
namespace {

using ::testing::HasSubstr;
using SentSolve = Sent<v1::GetRegretRequest, v1::RegretReport>;

// Plays |w - y| on [0, 1000] for y = 1, ..., 999, whose best w is the median.
class SolvesTest : public ::testing::Test {
 protected:
  static constexpr double kBestLoss = 499 * 500;

  void PlayAll() {
    Must(rig.Create("dimension: 1 domain { box { lower: 0 upper: 1000 } }"));
    for (int y = 1; y <= 999; ++y) Must(rig.Reveal(Target(y)));
  }
  static std::string Target(int y) {
    return absl::StrCat("losses { prediction { function: FUNCTION_ABSOLUTE ",
                        "features { values: 1 } targets: ", y, " } }");
  }
  SentSolve& Begin(Cancellation cancellation = {}) {
    SentSolve& solve = solves.emplace_back("");
    rig.host().GetRegret(solve.request, std::move(cancellation), solve.reply,
                         solve.done());
    return solve;
  }

  std::deque<SentSolve> solves;
  Rig rig{Backend::kMemory, {.max_solves = 1, .snapshot_entries = 7}};
};

TEST_F(SolvesTest, HindsightDataOutlivesSnapshotsAndRestarts) {
  PlayAll();
  ASSERT_GT(rig.host().stats().snapshots, 2);
  rig.Restart();
  const v1::RegretReport report = Must(rig.Regret());
  EXPECT_TRUE(report.converged());
  EXPECT_NEAR(report.regret().cumulative_loss() - report.regret().lower(),
              kBestLoss, 1);
  EXPECT_NEAR(report.best_decision(0), 500, 1);
  EXPECT_EQ(Must(rig.Regret("omit_weights: true")).best_decision_size(), 0);
}

TEST_F(SolvesTest, PastTheCapTheLearnerPlaysOnAndTheIntervalStaysTrue) {
  rig.options.max_retained_bytes = 10'000;
  rig.Restart();
  PlayAll();
  // What is lost stays lost.
  rig.options.max_retained_bytes = 1 << 30;
  rig.Restart();
  const v1::RegretReport report = Must(rig.Regret());
  const double regret = report.regret().cumulative_loss() - kBestLoss;
  EXPECT_THAT(report.note(), HasSubstr("--max-retained-bytes"));
  EXPECT_LE(report.regret().lower(), regret + 1e-6);
  EXPECT_GE(report.regret().upper(), regret - 1e-6);

  const store::Head head = Must(rig.store().ReadHead("a"));
  int64_t kept = 0;
  for (const auto& entry :
       Must(rig.store().ScanRetained("a", head, 0, 1 << 30))) {
    kept += entry.data.size();
  }
  EXPECT_GT(kept, 9'000);
  EXPECT_LE(kept, 10'000);
}

TEST_F(SolvesTest, ASolveStallsNoRoundAndSeesNoneThatFollowIt) {
  PlayAll();
  rig.store().Set({.stall_scans = true});
  SentSolve& solve = Begin();
  rig.store().AwaitStalled();
  for (int i = 0; i < 500; ++i) ASSERT_OK(rig.Reveal(Target(0)));
  rig.store().Set({});
  ASSERT_OK(solve.Wait());
  EXPECT_EQ(solve.reply.regret().rounds(), 999);
  EXPECT_NEAR(solve.reply.best_decision(0), 500, 1);
}

TEST_F(SolvesTest, ThoseThatWaitAreBoundedAndCanGiveUp) {
  PlayAll();
  ASSERT_OK(rig.Create(kHedge, "learner_id: 'linear'"));
  ASSERT_OK(rig.Reveal(absl::StrCat(kFirstWins, "learner_id: 'linear'")));
  rig.store().Set({.stall_scans = true});
  Begin();
  rig.store().AwaitStalled();

  const auto hurried =
      Must(rig.Regret("", {.deadline = std::chrono::system_clock::now() +
                                       std::chrono::milliseconds(100)}));
  EXPECT_THAT(hurried.note(), HasSubstr("--max-solves"));
  EXPECT_EQ(hurried.regret().rounds(), 999);

  std::atomic<bool> cancelled = false;
  for (int i = 0; i < 16; ++i)
    Begin({.cancelled = [&] { return cancelled.load(); }});
  EXPECT_THAT(rig.Regret(),
              FailsWith(StatusCode::kResourceExhausted, "--max-solves"));
  // Linear losses need no solve, and so no turn.
  EXPECT_EQ(Must(rig.Regret("learner_id: 'linear'")).regret().upper(), 0.5);

  cancelled = true;
  for (int i = 1; i <= 16; ++i) EXPECT_OK(solves[i].Wait());
  rig.store().Set({});
  EXPECT_OK(solves.front().Wait());
}

TEST_F(SolvesTest, ALongSolveLetsAShortOneThrough) {
  PlayAll();
  std::atomic<bool> begun = false;
  std::atomic<bool> slow = true;
  const auto dawdle = [&] {
    begun = true;
    if (slow) std::this_thread::sleep_for(std::chrono::milliseconds(250));
    return false;
  };
  SentSolve& long_solve = Begin({.cancelled = dawdle});
  ASSERT_TRUE(Eventually([&] { return begun.load(); }));
  EXPECT_TRUE(Must(rig.Regret()).converged());
  EXPECT_FALSE(long_solve.HasEnded());
  slow = false;
  ASSERT_OK(long_solve.Wait());
  EXPECT_TRUE(long_solve.reply.converged());
}

TEST_F(SolvesTest, ASolveOfADeletedLearnerSaysSo) {
  PlayAll();
  rig.store().Set({.stall_scans = true});
  SentSolve& solve = Begin();
  rig.store().AwaitStalled();
  ASSERT_OK(rig.Delete());
  rig.store().Set({});
  EXPECT_THAT(solve.Wait(), FailsWith(StatusCode::kNotFound, "deleted"));
}

TEST_F(SolvesTest, DamagedHindsightDataFailsSolvesAndExportsButNotPlay) {
  PlayAll();
  using Page = std::vector<store::Entry>;
  const std::vector<std::function<void(Page&)>> damages = {
      [](Page& page) { page.back().data[5] ^= 1; },
      [](Page& page) {
        if (!page.empty()) page.erase(page.begin());
      }};
  for (const auto& damage : damages) {
    rig.store().Set({.on_scan = damage});
    EXPECT_THAT(rig.Regret(), FailsWith(StatusCode::kDataLoss, "damaged"));
    EXPECT_THAT(rig.Export(), FailsWith(StatusCode::kDataLoss, "damaged"));
    EXPECT_OK(rig.Reveal(Target(1)));
  }
}

}  // namespace
}  // namespace oco::host
