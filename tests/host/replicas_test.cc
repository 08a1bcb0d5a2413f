// Writers that collide, on one host and on two that share a store.
#include <set>
#include <thread>

#include "tests/host/rig.h"

namespace oco::host {
namespace {

// Six writers, spread over `rigs`. Each must get rounds of its own.
void Collide(const std::vector<Rig*>& rigs, int rounds_each) {
  constexpr int kWriters = 6;
  ASSERT_OK(rigs[0]->Create(kHedge));
  std::vector<std::vector<int64_t>> rounds(kWriters);
  const auto write = [&](int writer) {
    auto request = ToLearner<v1::RevealRequest>(
        absl::StrCat(kFirstWins, "writer_id: '", writer, "'"));
    while (rounds[writer].size() < rounds_each) {
      request.set_sequence(rounds[writer].size() + 1);
      const auto reply = rigs[writer % rigs.size()]->Reveal(request);
      if (absl::IsUnavailable(reply.status())) continue;
      ASSERT_OK(reply);
      rounds[writer].push_back(reply->first_round());
    }
  };
  {
    std::vector<std::jthread> threads;
    threads.reserve(kWriters);
    for (int writer = 0; writer < kWriters; ++writer) {
      threads.emplace_back(write, writer);
    }
  }
  std::set<int64_t> distinct;
  for (const auto& own : rounds) distinct.insert(own.begin(), own.end());
  EXPECT_EQ(distinct.size(), kWriters * rounds_each);
  for (Rig* rig : rigs) EXPECT_EQ(rig->Rounds(), kWriters * rounds_each);
}

TEST(CollisionTest, SixWritersOfAThousandRoundsMakeSixThousand) {
  for (const Backend backend : {Backend::kMemory, Backend::kRocks}) {
    Rig rig(backend);
    Collide({&rig}, 1000);
  }
}

class ReplicasTest : public ::testing::Test {
 protected:
  Rig one{Backend::kShared, {.snapshot_entries = 7}};
  Rig two{&one};
};

TEST_F(ReplicasTest, CollidingWritersLoseAndDoubleNothing) {
  Collide({&one, &two}, 200);
  EXPECT_EQ(one.Portrait(), two.Portrait());
}

TEST_F(ReplicasTest, ReadsRefusalsAndRepeatsAreNeverStale) {
  ASSERT_OK(one.Create(kHedge));
  ASSERT_EQ(two.Rounds(), 0);
  ASSERT_OK(one.Reveal(kFirstWins));
  EXPECT_OK(two.Reveal(
      absl::StrCat(kFirstWins, "expected_round: 2 request_id: 'r'")));
  EXPECT_EQ(one.Rounds(), 2);
  ASSERT_OK(one.Reveal(kFirstWins));
  const auto repeat =
      Must(two.Reveal(absl::StrCat(kFirstWins, "request_id: 'r'")));
  EXPECT_TRUE(repeat.duplicate());
  EXPECT_EQ(repeat.next().round(), 4);
}

TEST_F(ReplicasTest, ARetryThatRacesItsOriginalCountsOnce) {
  ASSERT_OK(one.Create(kHedge));
  SentReveal original(absl::StrCat(kFirstWins, "request_id: 'r'"));
  one.store().Set({.stall = true});
  one.host().Reveal(original.request, original.reply, original.done());
  one.store().AwaitStalled();
  EXPECT_FALSE(Must(two.Reveal(original.request)).duplicate());
  one.store().Set({});
  ASSERT_OK(original.Wait());
  EXPECT_TRUE(original.reply.duplicate());
  EXPECT_EQ(one.Rounds(), 1);
  EXPECT_EQ(one.host().stats().conflicts, 1);
}

TEST_F(ReplicasTest, NamedRowsThatLoseARaceAreReadAfresh) {
  ASSERT_OK(one.Create(kExperts));
  ASSERT_OK(two.UpdateExperts("join: 'w'"));
  ASSERT_OK(one.Reveal(
      "losses { linear { names: ['z', 'x', 'y'] values: [1, 2, 3] } }"));
  const v1::Learner learner = Must(two.Get());
  EXPECT_EQ(learner.experts(2).loss(), 1);
  EXPECT_EQ(learner.experts(3).rounds(), 0);
  EXPECT_EQ(one.host().stats().conflicts, 1);
}

TEST_F(ReplicasTest, AnOldCopyOfADeletedLearnerIsNotRevived) {
  ASSERT_OK(one.Create(kHedge));
  ASSERT_OK(one.Reveal(kFirstWins));
  ASSERT_OK(two.Delete());
  ASSERT_OK(two.Create(kHedge));
  // The new learner reaches the position of the old copy.
  ASSERT_OK(two.Reveal(kSecondWins));
  EXPECT_GT(Must(one.Reveal(kSecondWins)).next().weights(1), 0.8);

  ASSERT_OK(two.Delete());
  EXPECT_EQ(one.Reveal(kFirstWins).status().code(), StatusCode::kNotFound);
}

TEST_F(ReplicasTest, TicketsWatchesAndSolvesWorkFromEither) {
  ASSERT_OK(one.Create(kInBall));
  const auto watch = one.host().Watch(ToLearner<v1::WatchRequest>(""));
  v1::HistoryPoint point;
  Ending first;
  watch->Next(point, first.done());
  ASSERT_OK(first.Wait());
  ASSERT_OK(
      one.Decide("hold: true ticket: 't' features { values: [1, 0, 0] }"));

  Ending second;
  watch->Next(point, second.done());
  ASSERT_OK(
      two.Reveal("ticket: 't' losses { prediction { function: "
                 "FUNCTION_ABSOLUTE targets: 1 } }"));
  ASSERT_OK(second.Wait());
  EXPECT_EQ(point.regret().rounds(), 1);
  // The origin paid 1, and (1, 0, 0) pays nothing.
  EXPECT_NEAR(Must(one.Regret()).regret().lower(), 1, 1e-5);
}

}  // namespace
}  // namespace oco::host
