// Past a limit comes a refusal that names it; idle learners leave memory.
#include <algorithm>
#include <array>
#include <deque>
#include <thread>

#include "tests/host/rig.h"

namespace oco::host {
namespace {

std::string Numbered(int number) {
  return absl::StrCat("learner_id: '", number, "' ");
}

auto Exhausts(const char* flag) {
  return FailsWith(StatusCode::kResourceExhausted, flag);
}

TEST(LimitsTest, LearnersAreCountedAcrossRestartsFailuresAndDeletes) {
  Rig rig(Backend::kMemory, {.max_learners = 2});
  ASSERT_OK(rig.Create(kHedge, Numbered(0)));
  ASSERT_FALSE(rig.Create("dimension: 2", Numbered(1)).ok());
  ASSERT_OK(rig.Create(kHedge, Numbered(1)));
  rig.Restart();
  EXPECT_THAT(rig.Create(kHedge), Exhausts("--max-learners"));
  ASSERT_OK(rig.Delete(Numbered(0)));
  EXPECT_OK(rig.Create(kHedge));
}

TEST(LimitsTest, IdleLearnersLeaveMemoryOldestFirstAndReturnUnchanged) {
  constexpr int kLearners = 300;
  constexpr int64_t kBudget = 200'000;
  Rig rig(Backend::kSlowMemory, {.max_memory_bytes = kBudget});
  Rig twin(Backend::kMemory);
  ASSERT_OK(twin.Create(kHedge));
  ASSERT_OK(rig.Create(kHedge));
  for (int i = 0; i < kLearners; ++i) {
    ASSERT_OK(rig.Create(kHedge, Numbered(i)));
    ASSERT_OK(rig.Reveal(Numbered(i) + kFirstWins));
    ASSERT_OK(rig.Decide());
    ASSERT_LE(rig.host().stats().memory_bytes, kBudget * 1.01);
  }
  EXPECT_GT(rig.host().stats().evictions, kLearners / 2);
  EXPECT_EQ(rig.host().stats().loads, 0) << "the learner in use was evicted";

  ASSERT_OK(twin.Reveal(kFirstWins));
  for (int i = 0; i < kLearners; i += 10) {
    EXPECT_EQ(rig.Portrait(Numbered(i)), twin.Portrait());
  }
}

TEST(LimitsTest, EvictionUnderManyWritersLosesNothing) {
  constexpr int kLearners = 100;
  constexpr int kThreads = 4;
  Rig rig(Backend::kSlowMemory, {.max_live_learners = 2});
  for (int i = 0; i < kLearners; ++i) {
    ASSERT_OK(rig.Create(kHedge, Numbered(i)));
  }
  const auto play = [&](int stride) {
    for (int i = 0; i < 3 * kLearners; ++i) {
      EXPECT_OK(rig.Reveal(Numbered(i * stride % kLearners) + kFirstWins));
    }
  };
  {
    // Strides that share no factor with the number of learners visit them all.
    const std::array<std::jthread, kThreads> threads = {
        std::jthread(play, 1), std::jthread(play, 3), std::jthread(play, 7),
        std::jthread(play, 99)};
  }
  EXPECT_LE(rig.host().stats().live_learners, 2 * kThreads);
  for (int i = 0; i < kLearners; ++i) {
    EXPECT_EQ(rig.Rounds(Numbered(i)), 3 * kThreads);
  }
}

TEST(LimitsTest, ALearnerThatCannotFitIsRefusedAndEvictsNobody) {
  Rig rig(Backend::kMemory, {.max_memory_bytes = 1 << 20});
  ASSERT_OK(rig.Create(kHedge, Numbered(0)));
  EXPECT_THAT(rig.Create("dimension: 1000000 domain { unconstrained {} }"),
              Exhausts("--max-memory-bytes"));
  EXPECT_EQ(rig.host().stats().evictions, 0);
  EXPECT_EQ(rig.host().stats().learners, 1);
}

TEST(LimitsTest, TicketsStopAtTheBudgetAndCanStillBeDropped) {
  Rig rig(Backend::kSlowMemory, {.max_memory_bytes = 3 << 20});
  ASSERT_OK(rig.Create(
      "dimension: 1000 domain { simplex {} } algorithm { hedge {} }"));
  absl::Status status;
  for (int i = 0; i < 500 && status.ok(); ++i) {
    status = rig.Decide(absl::StrCat("hold: true ticket: '", i, "'")).status();
  }
  EXPECT_THAT(status, Exhausts("--max-memory-bytes"));
  ASSERT_OK(rig.Drop("ticket: '0'"));
  ASSERT_OK(rig.Drop("ticket: '1'"));
  EXPECT_OK(rig.Decide("hold: true"));
}

TEST(LimitsTest, AStoreInMemoryCountsTowardsTheBudget) {
  constexpr int64_t kBudget = 2 << 20;
  Rig rig(Backend::kMemory, {.max_memory_bytes = kBudget});
  ASSERT_OK(rig.Create(kInBall));
  std::mt19937_64 random(3);
  for (int i = 0; i < 200; ++i) {
    ASSERT_OK(rig.Reveal(KinkedRounds(random, 1000)));
  }
  EXPECT_GT(rig.store().resident_bytes(), kBudget / 4);
  EXPECT_LE(rig.host().stats().memory_bytes, kBudget);
}

TEST(LimitsTest, OneLearnersQueueLeavesRoomForTheOthers) {
  std::deque<SentReveal> sent;
  Rig rig(Backend::kSlowMemory, {.max_queued_bytes = 20'000});
  ASSERT_OK(rig.Create(kHedge));
  ASSERT_OK(rig.Create(kHedge, Numbered(0)));
  rig.store().Set({.stall = true});
  for (int i = 0; i < 100; ++i) {
    SentReveal& call = sent.emplace_back(kFirstWins);
    rig.host().Reveal(call.request, call.reply, call.done());
  }
  EXPECT_THAT(sent.back().Wait(), Exhausts("--max-queued-bytes"));
  EXPECT_OK(rig.Get(Numbered(0)));

  rig.store().Set({});
  const auto accepted = std::ranges::count_if(
      sent, [](const SentReveal& call) { return call.Wait().ok(); });
  EXPECT_GT(accepted, 10);
  EXPECT_EQ(rig.Rounds(), accepted);
  EXPECT_EQ(rig.host().stats().queued_bytes, 0);
}

TEST(LimitsTest, LongIdsAreRefused) {
  Rig rig(Backend::kMemory);
  const std::string name = ": '" + std::string(257, 'n') + "'";
  const auto too_long = Exhausts("--max-name-bytes");
  EXPECT_THAT(rig.Create(kHedge, "request_id" + name), too_long);
  ASSERT_OK(rig.Create(kHedge));
  EXPECT_THAT(rig.Reveal(absl::StrCat(kFirstWins, "request_id", name)),
              too_long);
  EXPECT_THAT(
      rig.Reveal(absl::StrCat(kFirstWins, "sequence: 1 writer_id", name)),
      too_long);
  EXPECT_THAT(rig.Decide("hold: true request_id" + name), too_long);
}

TEST(LimitsTest, AHeavyLearnerDoesNotStarveAnother) {
  std::deque<SentReveal> heavy;
  Rig rig(Backend::kSlowMemory);
  ASSERT_OK(rig.Create(
      "dimension: 100000 domain { simplex {} } algorithm { hedge {} }"));
  ASSERT_OK(rig.Create(kHedge, Numbered(0)));
  for (int i = 0; i < 40; ++i) {
    SentReveal& call = heavy.emplace_back(
        "omit_weights: true losses { linear { columns: 0 } }");
    call.request.mutable_losses()->mutable_linear()->mutable_row_ends()->Resize(
        40, 1);
    rig.host().Reveal(call.request, call.reply, call.done());
  }
  EXPECT_OK(rig.Reveal(Numbered(0) + kFirstWins));
  EXPECT_FALSE(heavy.back().HasEnded());
  EXPECT_OK(heavy.back().Wait());
}

}  // namespace
}  // namespace oco::host
