#include "tests/host/rig.h"

namespace oco::host {
namespace {

class WatchTest : public ::testing::Test {
 protected:
  WatchTest() {
    Must(rig.Create(kHedge));
    EXPECT_OK(Next().Wait());
  }

  Ending Next() {
    Ending ending;
    watch->Next(point, ending.done());
    return ending;
  }

  Rig rig{Backend::kSlowMemory, {.max_live_learners = 2}};
  v1::HistoryPoint point;
  std::unique_ptr<WatchStream> watch =
      rig.host().Watch(ToLearner<v1::WatchRequest>(""));
};

TEST_F(WatchTest, ASlowWatcherSkipsToTheLatestPoint) {
  EXPECT_EQ(point.regret().rounds(), 0);
  for (int i = 0; i < 50; ++i) ASSERT_OK(rig.Reveal(kFirstWins));
  ASSERT_OK(Next().Wait());
  EXPECT_EQ(point.regret().rounds(), 50);
}

TEST_F(WatchTest, AWatcherThatKeepsUpMissesNoLastPoint) {
  for (int round = 1; round <= 200; ++round) {
    const Ending next = Next();
    ASSERT_OK(rig.Reveal(kFirstWins));
    ASSERT_OK(next.Wait());
    ASSERT_EQ(point.regret().rounds(), round);
  }
}

TEST_F(WatchTest, OnlyPlayWakesAWatcherEvenOfAnEvictedLearner) {
  const Ending next = Next();
  ASSERT_OK(rig.Decide("hold: true"));
  for (int i = 0; rig.host().stats().evictions < 2; ++i) {
    ASSERT_OK(rig.Create(kHedge, absl::StrCat("learner_id: '", i, "'")));
  }
  EXPECT_FALSE(next.HasEnded());
  ASSERT_OK(rig.Reveal(kFirstWins));
  ASSERT_OK(next.Wait());
  EXPECT_EQ(point.regret().rounds(), 1);
}

TEST_F(WatchTest, AWatchDoesNotPassToAnotherLearnerOfTheSameId) {
  ASSERT_OK(rig.Delete());
  ASSERT_OK(rig.Create(kHedge));
  ASSERT_OK(rig.Reveal(kFirstWins));
  EXPECT_EQ(Next().Wait().code(), StatusCode::kNotFound);
}

TEST_F(WatchTest, DeletingEndsIt) {
  const Ending next = Next();
  ASSERT_OK(rig.Delete());
  EXPECT_EQ(next.Wait().code(), StatusCode::kNotFound);
}

TEST_F(WatchTest, CancellingEndsIt) {
  const Ending next = Next();
  watch->Cancel();
  EXPECT_EQ(next.Wait().code(), StatusCode::kCancelled);
  EXPECT_EQ(Next().Wait().code(), StatusCode::kCancelled);
}

TEST_F(WatchTest, StoppingEndsIt) {
  const Ending next = Next();
  rig.host().Stop();
  EXPECT_EQ(next.Wait().code(), StatusCode::kUnavailable);
}

}  // namespace
}  // namespace oco::host
