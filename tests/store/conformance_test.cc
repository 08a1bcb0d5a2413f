// What store.h promises, of every store.
#include <atomic>
#include <thread>

#include "server/store/copy.h"
#include "server/store/memory.h"
#include "server/store/postgres.h"
#include "server/store/rocks.h"
#include "tests/store/helpers.h"
#include "tests/store/postgres_server.h"

namespace oco::store {
namespace {

class StoreTest : public testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
    if (GetParam() == "Memory") store_ = MakeMemoryStore();
    if (GetParam() == "Postgres") url_ = PostgresServer::Shared().NewUrl();
    Reopen();
  }

  void Reopen() {
    if (GetParam() == "Memory") return;
    store_.reset();
    store_ = Must(GetParam() == "Rocks" ? OpenRocksStore(folder_.path())
                                        : OpenPostgresStore({.url = url_}));
  }

  absl::Status Commit(Write write) {
    return CommitOne(*store_, std::move(write));
  }

  // Learner "a" with a snapshot at 3, and entries 2 and 4 retained.
  void PlayFiveEntries() {
    ASSERT_OK(Commit(Creation("a")));
    ASSERT_OK(Commit(Addition("a", 0, {{1, "one"}, {2, "two", true}})));
    Write write =
        Addition("a", 2, {{3, "three"}, {4, "four", true}, {5, "five"}});
    write.snapshot = {3, "state"};
    ASSERT_OK(Commit(write));
  }

  std::vector<std::string> Retained(const Head& upto, int64_t after = 0,
                                    int64_t max_bytes = kPlenty) {
    return Describe(Must(store_->ScanRetained("a", upto, after, max_bytes)));
  }

  std::vector<std::string> Ids(const std::string& prefix,
                               const std::string& after, int max_count = 100,
                               int64_t max_bytes = kPlenty) {
    std::vector<std::string> ids;
    for (const Listing& listing :
         Must(store_->List(prefix, after, max_count, max_bytes))) {
      ids.push_back(listing.id);
    }
    return ids;
  }

  ScratchFolder folder_;
  std::string url_;
  std::unique_ptr<Store> store_;
};

INSTANTIATE_TEST_SUITE_P(, StoreTest,
                         testing::Values("Memory", "Rocks", "Postgres"),
                         [](const auto& test) { return test.param; });

TEST_P(StoreTest, LoadsManyAsItLoadsEachButLeavesOutTheLarge) {
  PlayFiveEntries();
  ASSERT_OK(Commit(Creation("b")));
  ASSERT_OK(Commit(Creation("large")));
  ASSERT_OK(Commit(Addition("large", 0, {{1, std::string(100, 'x')}})));
  EXPECT_EQ(Must(store_->Load("b", {})).summary, "summary of b");
  const std::vector<Known> known = {{"b"},           {"none"},
                                    {"a", {"u", 4}}, {"a", {"other", 4}},
                                    {"a", {"u", 5}}, {"large"}};
  const auto loaded = Must(store_->LoadSmall(known, /*max_bytes=*/50));
  ASSERT_EQ(loaded.size(), known.size());
  EXPECT_FALSE(loaded.back().has_value());
  if (!store_->traits().shared) return;  // it may leave out all
  for (size_t i = 0; i + 1 < known.size(); ++i) {
    const Stored alone = Must(store_->Load(known[i].id, known[i].head));
    ASSERT_TRUE(loaded[i].has_value());
    EXPECT_EQ(loaded[i]->head, alone.head);
    EXPECT_EQ(loaded[i]->summary, alone.summary);
    EXPECT_EQ(loaded[i]->snapshot.has_value(), alone.snapshot.has_value());
    EXPECT_EQ(Describe(loaded[i]->entries), Describe(alone.entries));
  }
}

TEST_P(StoreTest, StartsEmptyAndHealthy) {
  EXPECT_OK(store_->Probe());
  EXPECT_EQ(Must(store_->Count()), 0);
  EXPECT_FALSE(Must(store_->ReadHead("a")).exists());
  EXPECT_FALSE(Must(store_->Load("a", {})).snapshot);
  EXPECT_THAT(Ids("", ""), IsEmpty());
}

TEST_P(StoreTest, LoadGivesTheSnapshotAndTheEntriesAfterIt) {
  PlayFiveEntries();
  Reopen();
  const Stored stored = Must(store_->Load("a", {}));
  EXPECT_EQ(stored.head, (Head{"u", 5}));
  EXPECT_EQ(stored.snapshot.value().position, 3);
  EXPECT_EQ(stored.snapshot.value().data, "state");
  EXPECT_THAT(Describe(stored.entries), ElementsAre("4:four*", "5:five"));
}

TEST_P(StoreTest, OnlyAReaderThatCanCatchUpIsSparedTheSnapshot) {
  PlayFiveEntries();
  const Stored ahead = Must(store_->Load("a", {"u", 4}));
  EXPECT_FALSE(ahead.snapshot);
  EXPECT_THAT(Describe(ahead.entries), ElementsAre("5:five"));
  EXPECT_FALSE(Must(store_->Load("a", {"u", 3})).snapshot);
  for (const Head& known : {Head{"u", 2}, Head{"other", 4}}) {
    const Stored stored = Must(store_->Load("a", known));
    EXPECT_TRUE(stored.snapshot);
    EXPECT_EQ(stored.entries.size(), 2);
  }
}

TEST_P(StoreTest, ASnapshotAloneKeepsThePosition) {
  PlayFiveEntries();
  ASSERT_OK(Commit({.id = "a",
                    .expected = {"u", 5},
                    .next = {"u", 5},
                    .snapshot = Snapshot{5, "later"}}));
  const Stored stored = Must(store_->Load("a", {}));
  EXPECT_EQ(stored.head, (Head{"u", 5}));
  EXPECT_EQ(stored.snapshot.value().data, "later");
  EXPECT_THAT(stored.entries, IsEmpty());
}

TEST_P(StoreTest, RetainedEntriesOutliveSnapshotsAndComeInPages) {
  PlayFiveEntries();
  EXPECT_THAT(Retained({"u", 5}), ElementsAre("2:two*", "4:four*"));
  EXPECT_THAT(Retained({"u", 3}), ElementsAre("2:two*"));
  EXPECT_THAT(Retained({"u", 4}, 2), ElementsAre("4:four*"));
  EXPECT_THAT(Retained({"u", 5}, 0, 0), ElementsAre("2:two*"));
  EXPECT_THAT(Retained({"u", 5}, 0, 3), ElementsAre("2:two*"));
  EXPECT_THAT(Retained({"u", 5}, 0, 4), ElementsAre("2:two*", "4:four*"));
  EXPECT_THAT(Retained({"u", 2}, 4), IsEmpty());
  EXPECT_THAT(Retained({"other", 5}), IsEmpty());
}

TEST_P(StoreTest, AWriteAgainstAnotherHeadChangesNothing) {
  PlayFiveEntries();
  for (const Write& write :
       {Creation("a", "other"), Addition("a", 4, {{5, "late"}}),
        Addition("a", 5, {{6, "x"}}, "other"), Addition("b", 0, {{1, "x"}}),
        Write{.id = "a", .expected = {"u", 4}}}) {
    EXPECT_THAT(Commit(write), FailsWith(StatusCode::kAborted, write.id));
  }
  EXPECT_THAT(Describe(Must(store_->Load("a", {})).entries),
              ElementsAre("4:four*", "5:five"));
  EXPECT_EQ(Must(store_->Count()), 1);
}

TEST_P(StoreTest, ALoserDoesNotHoldBackItsGroup) {
  ASSERT_OK(Commit(Creation("a")));
  ASSERT_OK(Commit(Creation("b")));
  std::vector<Write> group = {Creation("c"), Addition("b", 0, {{1, "won"}}),
                              Addition("a", 7, {{8, "lost"}})};
  store_->Commit(group);
  EXPECT_OK(group[0].status);
  EXPECT_OK(group[1].status);
  EXPECT_EQ(group[2].status.code(), StatusCode::kAborted);
  EXPECT_THAT(Must(store_->Load("a", {})).entries, IsEmpty());
  EXPECT_THAT(Describe(Must(store_->Load("b", {})).entries),
              ElementsAre("1:won"));
}

TEST_P(StoreTest, ADeletedLearnerLeavesNothingToItsNamesake) {
  PlayFiveEntries();
  std::vector<Entry> many;
  for (int i = 6; i <= 2000; ++i) many.push_back({i, "x", i % 2 == 0});
  ASSERT_OK(Commit(Addition("a", 5, many)));
  ASSERT_OK(Commit({.id = "a", .expected = {"u", 2000}}));
  EXPECT_EQ(Must(store_->Count()), 0);
  EXPECT_EQ(store_->resident_bytes(), 0);

  // Even under the same uid, as after a copy.
  ASSERT_OK(Commit(Creation("a")));
  ASSERT_OK(Commit(Addition("a", 0, {{2001, "fresh"}})));
  Reopen();
  EXPECT_THAT(Describe(Must(store_->Load("a", {})).entries),
              ElementsAre("2001:fresh"));
  EXPECT_THAT(Retained({"u", 2001}), IsEmpty());
}

TEST_P(StoreTest, ListsInByteOrderWithinAPrefixAndLimits) {
  for (const char* id : {"b", "a/2", "B", "a", "a_1", "a/10", "ab"}) {
    ASSERT_OK(Commit(Creation(id)));
  }
  EXPECT_THAT(Ids("", ""),
              ElementsAre("B", "a", "a/10", "a/2", "a_1", "ab", "b"));
  EXPECT_THAT(Ids("a/", "B"), ElementsAre("a/10", "a/2"));
  EXPECT_THAT(Ids("a_", ""), ElementsAre("a_1"));
  EXPECT_THAT(Ids("a", "a", 2), ElementsAre("a/10", "a/2"));
  EXPECT_THAT(Ids("a", "", 100, 1), ElementsAre("a"));
  EXPECT_THAT(Ids("a", "b"), IsEmpty());
  EXPECT_THAT(Ids("'; --\xff", "%"), IsEmpty());
  EXPECT_EQ(Must(store_->Count()), 7);
}

TEST_P(StoreTest, TheLabelStaysUntilItIsSet) {
  ASSERT_OK(Commit(Creation("a")));
  Write write = Addition("a", 0, {{1, ""}});
  write.summary = "one round";
  ASSERT_OK(Commit(write));
  const Listing listing = Must(store_->List("", "", 1, 1)).at(0);
  EXPECT_EQ(listing.head, (Head{"u", 1}));
  EXPECT_EQ(listing.summary, "one round");
  EXPECT_EQ(listing.label, "label of a");
  write = Addition("a", 1, {{2, ""}});
  write.label = "";
  ASSERT_OK(Commit(write));
  EXPECT_EQ(Must(store_->List("", "", 1, 1)).at(0).label, "");
}

TEST_P(StoreTest, KeepsEveryByteOfValuesThatGrowAndShrink) {
  ASSERT_OK(Commit(Creation("a")));
  int64_t position = 0;
  for (const int size : {3'500'000, 1 << 20, 0}) {
    std::string bytes(size, '\0');
    for (int i = 0; i < size; i += 7) bytes[i] = static_cast<char>(i % 253);
    Write write = Addition("a", position, {{position + 1, bytes}});
    write.snapshot = {position++, bytes};
    ASSERT_OK(Commit(write));
    const Stored stored = Must(store_->Load("a", {}));
    EXPECT_TRUE(stored.snapshot.value().data == bytes) << size;
    EXPECT_TRUE(stored.entries.at(0).data == bytes) << size;
  }
}

TEST_P(StoreTest, StagedEntriesAppearOnlyWithTheirLearner) {
  ASSERT_OK(Commit(Creation("a", "old")));
  ASSERT_OK(store_->Stage("a", "u", {{1, "one", true}}));
  ASSERT_OK(store_->Stage("a", "u", {{4, "four", true}, {6, "six", true}}));
  ASSERT_OK(store_->Stage("a", "dropped", {{2, "two", true}}));
  EXPECT_THAT(Retained({"u", 9}), IsEmpty());
  ASSERT_OK(Commit({.id = "a", .expected = {"old", 0}}));

  Write creation = Creation("a");
  creation.next.position = creation.snapshot->position = 9;
  ASSERT_OK(Commit(creation));
  ASSERT_OK(store_->Unstage("a", "u"));
  ASSERT_OK(store_->Unstage("a", "dropped"));
  Reopen();
  EXPECT_THAT(Retained({"u", 9}), ElementsAre("1:one*", "4:four*", "6:six*"));
}

TEST_P(StoreTest, UnstagedEntriesAreGone) {
  ASSERT_OK(store_->Stage("a", "u", {{1, "one", true}}));
  ASSERT_OK(store_->Unstage("a", "u"));
  EXPECT_EQ(store_->resident_bytes(), 0);
  ASSERT_OK(Commit(Creation("a")));
  EXPECT_THAT(Retained({"u", 9}), IsEmpty());
}

// Groups name the learners in opposite orders, which invites a deadlock.
TEST_P(StoreTest, RacingGroupsGiveEachPositionToOneWriter) {
  const std::vector<std::string> ids = {"a", "b", "c"};
  for (const std::string& id : ids) ASSERT_OK(Commit(Creation(id)));
  std::atomic<int> wins = 0;
  const auto race = [&](bool backwards) {
    for (int round = 0; round < 40; ++round) {
      std::vector<Write> group;
      for (const std::string& id : ids) {
        const int64_t at = Must(store_->ReadHead(id)).position;
        group.push_back(Addition(id, at, {{at + 1, "x"}}));
      }
      if (backwards) std::ranges::reverse(group);
      store_->Commit(group);
      for (const Write& write : group) {
        if (absl::IsAborted(write.status)) continue;
        EXPECT_OK(write.status);
        ++wins;
      }
    }
  };
  {
    std::vector<std::jthread> writers(4);
    for (int i = 0; i < 4; ++i) writers[i] = std::jthread(race, i % 2 == 1);
  }
  int64_t entries = 0;
  for (const std::string& id : ids) {
    const Stored stored = Must(store_->Load(id, {}));
    EXPECT_EQ(stored.entries.size(), stored.head.position);
    entries += stored.head.position;
  }
  EXPECT_EQ(entries, wins);
}

TEST_P(StoreTest, ALoadDuringSnapshotsMissesNoEntry) {
  constexpr int kLast = 200;
  ASSERT_OK(Commit(Creation("a")));
  std::atomic<bool> writing = true;
  const std::jthread writer([&] {
    for (int at = 1; at <= kLast; ++at) {
      Write write = Addition("a", at - 1, {{at, "x"}});
      if (at % 3 == 0) write.snapshot = {at, "state"};
      EXPECT_OK(Commit(write));
    }
    writing = false;
  });
  while (writing) {
    const Stored stored = Must(store_->Load("a", {}));
    ASSERT_EQ(stored.snapshot.value().position + stored.entries.size(),
              stored.head.position);
  }
}

TEST_P(StoreTest, ACopyThereAndBackKeepsEverything) {
  PlayFiveEntries();
  std::vector<Write> many(300);
  for (int i = 0; i < 300; ++i) many[i] = Creation("n" + std::to_string(i));
  store_->Commit(many);
  const std::unique_ptr<Store> other = MakeMemoryStore();
  EXPECT_EQ(Must(CopyStore(*store_, *other)).copied, 301);

  ASSERT_OK(Commit({.id = "a", .expected = {"u", 5}}));
  ASSERT_OK(store_->Stage("a", "u", {{2, "two", true}}));  // an earlier try
  const CopyCounts back = Must(CopyStore(*other, *store_));
  EXPECT_EQ(back.copied, 1);
  EXPECT_EQ(back.already_there, 300);
  const Stored stored = Must(store_->Load("a", {}));
  EXPECT_EQ(stored.head, (Head{"u", 5}));
  EXPECT_EQ(stored.snapshot.value().data, "state");
  EXPECT_THAT(Describe(stored.entries), ElementsAre("4:four*", "5:five"));
  EXPECT_THAT(Retained({"u", 5}), ElementsAre("2:two*", "4:four*"));
  EXPECT_EQ(Must(store_->List("a", "", 1, 1)).at(0).label, "label of a");
}

TEST_P(StoreTest, ACopyOverwritesNothingAndNamesWhatItLeft) {
  const std::unique_ptr<Store> source = MakeMemoryStore();
  for (const char* id : {"a", "b", "c"}) {
    ASSERT_OK(CommitOne(*source, Creation(id)));
  }
  ASSERT_OK(CommitOne(*source, Addition("b", 0, {{1, "newer"}})));
  ASSERT_OK(Commit(Creation("a", "other")));
  ASSERT_OK(Commit(Creation("b")));
  const absl::Status status = CopyStore(*source, *store_).status();
  EXPECT_THAT(status, FailsWith(StatusCode::kFailedPrecondition, "a: another"));
  EXPECT_THAT(status, FailsWith(StatusCode::kFailedPrecondition, "b: it has"));
  EXPECT_EQ(Must(store_->ReadHead("a")).uid, "other");
  EXPECT_TRUE(Must(store_->ReadHead("c")).exists());
}

}  // namespace
}  // namespace oco::store
