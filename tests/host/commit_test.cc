// What callers see while a write is under way, and when it fails.
#include <deque>

#include "tests/host/rig.h"

namespace oco::host {
namespace {

using ::testing::ElementsAre;

// Long enough for a call that wrongly does not wait to end.
constexpr int kGlanceMilliseconds = 50;

class CommitTest : public ::testing::Test {
 protected:
  CommitTest() { Must(rig.Create(kHedge)); }

  SentReveal& SendAhead(const std::string& text) {
    SentReveal& call = sent.emplace_back(text);
    stream->Reveal(call.request, call.reply, call.done());
    return call;
  }
  SentReveal& SendNumber(int sequence) {
    return SendAhead(
        absl::StrCat(kFirstWins, "writer_id: 'w' sequence: ", sequence));
  }

  std::atomic<int> commits = 0;
  std::vector<bool> health;
  std::deque<SentReveal> sent;
  Rig rig{Backend::kRocks,
          {.hooks = {.on_commit = [this](double, int) { ++commits; },
                     .on_health =
                         [this](const absl::Status& status) {
                           health.push_back(status.ok());
                         }}}};
  std::unique_ptr<PlayStream> stream = rig.host().Play();
};

TEST_F(CommitTest, NobodyIsShownARoundBeforeItIsSynced) {
  const auto watch = rig.host().Watch(ToLearner<v1::WatchRequest>(""));
  v1::HistoryPoint point;
  Ending first_point;
  watch->Next(point, first_point.done());
  ASSERT_OK(first_point.Wait());

  rig.store().Set({.stall = true});
  SendNumber(1);
  rig.store().AwaitStalled();
  SentReveal& repeat = SendNumber(1);
  Sent<v1::DecideRequest, v1::Decision> read("");
  rig.host().Decide(read.request, read.reply, read.done());
  Sent<v1::GetRegretRequest, v1::RegretReport> solve("");
  rig.host().GetRegret(solve.request, {}, solve.reply, solve.done());
  Ending next_point;
  watch->Next(point, next_point.done());
  const auto exporter =
      rig.host().Export(ToLearner<v1::ExportLearnerRequest>(""));
  std::string chunk;
  Ending exported;
  exporter->Next(chunk, exported.done());

  const std::vector<const Ending*> all = {
      &sent.front(), &repeat, &read, &solve, &next_point, &exported};
  for (const Ending* call : all) {
    EXPECT_FALSE(call->HasEnded(kGlanceMilliseconds));
  }
  EXPECT_EQ(Must(rig.List()).learners(0).regret().rounds(), 0);
  rig.store().Set({});
  for (const Ending* call : all) EXPECT_OK(call->Wait());
  EXPECT_EQ(read.reply.round(), 2);
  EXPECT_EQ(point.regret().rounds(), 1);
}

TEST_F(CommitTest, RequestsSentDuringOneSyncShareTheNext) {
  rig.store().Set({.stall = true});
  SendNumber(1);
  rig.store().AwaitStalled();
  const int before = commits;
  for (int i = 2; i <= 100; ++i) SendNumber(i);
  rig.store().Set({});
  for (int i = 0; i < 100; ++i) {
    ASSERT_OK(sent[i].Wait());
    EXPECT_EQ(sent[i].reply.first_round(), i + 1);
  }
  EXPECT_LE(commits - before, 3);
}

TEST_F(CommitTest, LearnersShareASync) {
  constexpr int kLearners = 20;
  for (int i = 0; i < kLearners; ++i) {
    ASSERT_OK(rig.Create(kHedge, absl::StrCat("learner_id: '", i, "'")));
  }
  rig.store().Set({.stall = true});
  SendNumber(1);
  rig.store().AwaitStalled();
  const int before = commits;
  for (int i = 0; i < kLearners; ++i) {
    SentReveal& call =
        sent.emplace_back(absl::StrCat(kFirstWins, "learner_id: '", i, "'"));
    rig.host().Reveal(call.request, call.reply, call.done());
  }
  rig.store().Set({});
  for (const SentReveal& call : sent) EXPECT_OK(call.Wait());
  EXPECT_LE(commits - before, 4);
}

TEST_F(CommitTest, NothingSentAheadIsAppliedAfterAFailedRequest) {
  rig.store().Set({.stall = true});
  SendAhead(kFirstWins);
  SentReveal& bad = SendAhead("losses { linear { values: [0, 1, 2] } }");
  SentReveal& later = SendAhead(kFirstWins);
  EXPECT_FALSE(bad.HasEnded(kGlanceMilliseconds)) << "it overtook a reply";
  rig.store().Set({});
  EXPECT_OK(sent.front().Wait());
  EXPECT_EQ(bad.Wait().code(), StatusCode::kInvalidArgument);
  EXPECT_THAT(later.Wait(), FailsWith(StatusCode::kCancelled, "earlier"));
  EXPECT_THAT(SendAhead(kFirstWins).Wait(),
              FailsWith(StatusCode::kCancelled, "earlier"));
  EXPECT_EQ(rig.Rounds(), 1);
}

TEST_F(CommitTest, AStreamKeepsToOneLearner) {
  ASSERT_OK(rig.Create(kHedge, "learner_id: 'b'"));
  ASSERT_OK(SendAhead(kFirstWins).Wait());
  EXPECT_THAT(SendAhead(absl::StrCat(kFirstWins, "learner_id: 'b'")).Wait(),
              FailsWith(StatusCode::kInvalidArgument, "this stream plays"));
}

TEST_F(CommitTest, AFailedWriteVoidsWhatFollowedAndTheHostHealsByItself) {
  ASSERT_OK(SendNumber(1).Wait());
  rig.store().Set({.stall = true});
  SentReveal& failed = SendNumber(2);
  rig.store().AwaitStalled();
  SentReveal& behind = SendNumber(3);
  Sent<v1::DecideRequest, v1::Decision> read("");
  rig.host().Decide(read.request, read.reply, read.done());

  rig.store().Set({.fail = true});
  EXPECT_THAT(failed.Wait(), FailsWith(StatusCode::kUnavailable, "disk full"));
  EXPECT_FALSE(behind.Wait().ok());
  ASSERT_OK(read.Wait());
  EXPECT_EQ(read.reply.round(), 2);
  EXPECT_THAT(rig.host().health(),
              FailsWith(StatusCode::kUnavailable, "disk full"));

  rig.store().Set({});
  ASSERT_TRUE(Eventually([&] { return rig.host().health().ok(); }));
  EXPECT_THAT(health, ElementsAre(false, true));
  stream = rig.host().Play();
  ASSERT_OK(SendNumber(2).Wait());
  EXPECT_FALSE(sent.back().reply.duplicate());
  EXPECT_EQ(rig.Rounds(), 2);
}

TEST_F(CommitTest, AWriteThatLandedUnheardIsARepeatWhenRetried) {
  const std::string request = absl::StrCat(kFirstWins, "request_id: 'r'");
  const std::string creation = "learner_id: 'b' request_id: 'c'";
  rig.store().Set({.fail = true, .apply = true});
  ASSERT_EQ(rig.Reveal(request).status().code(), StatusCode::kUnavailable);
  ASSERT_EQ(rig.Create(kHedge, creation).status().code(),
            StatusCode::kUnavailable);
  rig.store().Set({});
  EXPECT_TRUE(Must(rig.Reveal(request)).duplicate());
  EXPECT_OK(rig.Create(kHedge, creation));
  EXPECT_EQ(rig.Rounds(), 1);
  EXPECT_TRUE(Eventually([&] { return rig.host().stats().learners == 2; }));
}

TEST_F(CommitTest, AWriteThatSurfacesWhenTheStoreHealsIsSeen) {
  const store::Stored before = Must(rig.store().Load("a", {}));
  rig.store().Set(
      {.fail = true, .apply = true, .on_load = [before](store::Stored& stored) {
         stored = before;
       }});
  ASSERT_FALSE(rig.Reveal(kFirstWins).ok());
  ASSERT_EQ(rig.Rounds(), 0);
  rig.store().Set({});
  ASSERT_TRUE(Eventually([&] { return rig.host().health().ok(); }));
  EXPECT_EQ(rig.Rounds(), 1);
}

TEST_F(CommitTest, ALearnerWhoseSnapshotTheStoreRefusesPlaysOn) {
  rig.store().Set({.refuse_snapshots = true});
  auto request = ToLearner<v1::RevealRequest>("losses { linear { width: 2 } }");
  request.mutable_losses()->mutable_linear()->mutable_values()->Resize(100'000,
                                                                       1);
  EXPECT_OK(rig.Reveal(request));
  EXPECT_EQ(rig.Rounds(), 50'000);
  EXPECT_EQ(rig.host().stats().failed_writes, 1);
  EXPECT_OK(rig.host().health());
}

TEST_F(CommitTest, CreatesAndDeletesTakeEffectInTheOrderSent) {
  rig.store().Set({.stall = true});
  SentReveal& before = SendAhead(kFirstWins);
  Sent<v1::DeleteLearnerRequest, v1::Learner> removal("");
  rig.host().DeleteLearner(removal.request, removal.done());
  SentReveal between(kFirstWins);
  rig.host().Reveal(between.request, between.reply, between.done());
  Sent<v1::CreateLearnerRequest, v1::Learner> creation(
      absl::StrCat("spec {", kHedge, "}"));
  rig.host().CreateLearner(creation.request, creation.reply, creation.done());
  SentReveal& after = SendAhead(kSecondWins);
  rig.store().Set({});

  EXPECT_OK(before.Wait());
  EXPECT_OK(removal.Wait());
  EXPECT_EQ(between.Wait().code(), StatusCode::kNotFound);
  EXPECT_OK(creation.Wait());
  EXPECT_OK(after.Wait());
  stream = nullptr;
  rig.Restart();
  EXPECT_EQ(rig.Rounds(), 1);
  EXPECT_GT(Must(rig.Decide()).weights(1), 0.5);
}

}  // namespace
}  // namespace oco::host
