// Restarts, snapshots and damage.
#include "oco/stored/v1/journal.pb.h"
#include "server/host/durability/format.h"
#include "tests/host/rig.h"

namespace oco::host {
namespace {

using ::testing::HasSubstr;

class RestartTest
    : public ::testing::TestWithParam<std::tuple<Backend, const char*>> {};
INSTANTIATE_TEST_SUITE_P(
    Learners, RestartTest,
    ::testing::Values(std::tuple(Backend::kRocks, kExperts),
                      std::tuple(Backend::kMemory, kExperts),
                      std::tuple(Backend::kMemory, kInBall),
                      std::tuple(Backend::kMemory,
                                 "dimension: 3 domain { unconstrained {} }")));

TEST_P(RestartTest, ARestartAfterEveryRoundChangesNoBit) {
  const auto [backend, spec] = GetParam();
  Rig steady(Backend::kMemory);
  Rig restarted(backend, {.snapshot_entries = 7});
  ASSERT_OK(steady.Create(spec));
  ASSERT_OK(restarted.Create(spec));
  std::mt19937_64 random(1);
  int64_t snapshots = 0;
  for (int request = 0; request < 30; ++request) {
    const v1::RevealRequest rounds = KinkedRounds(random, 1 + request % 3 * 20);
    ASSERT_EQ(Must(restarted.Reveal(rounds)).DebugString(),
              Must(steady.Reveal(rounds)).DebugString());
    snapshots += restarted.host().stats().snapshots;
    restarted.Restart();
  }
  EXPECT_EQ(restarted.Portrait(), steady.Portrait());
  EXPECT_GT(snapshots, 1) << "only the journal was tried";
}

TEST(RecoveryTest, NeitherTheJournalNorMemoryGrowsWithAge) {
  Rig rig(Backend::kMemory);
  ASSERT_OK(rig.Create(kHedge));
  auto request =
      ToLearner<v1::RevealRequest>(absl::StrCat(kFirstWins, "writer_id: 'w'"));
  const auto peak_over = [&](int rounds) {
    int64_t peak = 0;
    for (int i = 0; i < rounds; ++i) {
      request.set_sequence(request.sequence() + 1);
      Must(rig.Reveal(request));
      peak = std::max(peak, rig.host().stats().memory_bytes);
    }
    return peak;
  };
  const int64_t young = peak_over(25'000);
  EXPECT_LT(peak_over(75'000), young * 1.2);
  EXPECT_LT(Must(rig.store().Load("a", {})).entries.size(), 20'000);
}

TEST(RecoveryTest, SmallRequestsThatCostMuchAreNotLeftToReplay) {
  Rig rig(Backend::kMemory);
  ASSERT_OK(rig.Create(
      "dimension: 50000 domain { simplex {} } algorithm { hedge {} }"));
  // Each row takes two bytes, and a pass over all the weights.
  auto request =
      ToLearner<v1::RevealRequest>("losses { linear { columns: 0 } }");
  request.mutable_losses()->mutable_linear()->mutable_row_ends()->Resize(3000,
                                                                         1);
  ASSERT_OK(rig.Reveal(request));
  EXPECT_EQ(Must(rig.store().Load("a", {})).entries.size(), 0);
}

TEST(RecoveryTest, ReplayIgnoresTodaysLimits) {
  Rig rig(Backend::kMemory);
  std::mt19937_64 random(2);
  ASSERT_OK(rig.Create(kInBall));
  ASSERT_OK(rig.Reveal(KinkedRounds(random, 10)));
  rig.options.limits.max_rows = 1;
  rig.options.limits.max_dimension = 1;
  rig.Restart();
  EXPECT_EQ(rig.Rounds(), 10);
}

struct Damage {
  const char* name;
  void (*apply)(store::Stored&);
  StatusCode code;
  const char* message;
};
void PrintTo(const Damage& damage, std::ostream* out) { *out << damage.name; }

void MakeFormatNewer(store::Stored& stored) {
  std::string& record = stored.snapshot->data;
  record.resize(record.size() - 8);
  record[0] = 9;
  AppendLittleEndian(Hash(record, stored.snapshot->position), record);
}

void MakeRulesNewer(store::Stored& stored) {
  stored.entries[0].data =
      Seal(RecordKind::kEntry, 1, Parse<stored::v1::Entry>("rules: 7"));
}

// Another rule would have charged other losses for the same entries.
void ScaleStoredLoss(store::Stored& stored, double factor) {
  v1::Regret summary;
  ASSERT_OK(ParseRecord(RecordKind::kSummary, stored.head.position,
                        stored.summary, summary));
  summary.set_cumulative_loss(factor * summary.cumulative_loss());
  summary.set_upper(-1);
  summary.clear_guarantee();
  stored.summary = Seal(RecordKind::kSummary, stored.head.position, summary);
}

void SwapAnEntrysLosses(store::Stored& stored) {
  stored::v1::Entry entry;
  ASSERT_OK(ParseRecord(RecordKind::kEntry, 2, stored.entries[1].data, entry));
  entry.mutable_losses()->mutable_linear()->mutable_values()->SwapElements(0,
                                                                           1);
  stored.entries[1].data = Seal(RecordKind::kEntry, 2, entry);
}

TEST(RecoveryTest, RoundingAndCorrectedBoundsAreNoDifference) {
  Rig rig(Backend::kRocks);
  ASSERT_OK(rig.Create(kHedge));
  for (int i = 0; i < 3; ++i) ASSERT_OK(rig.Reveal(kFirstWins));
  rig.Restart();
  rig.store().Set(
      {.on_load = [](store::Stored& s) { ScaleStoredLoss(s, 1 + 1e-13); }});
  EXPECT_EQ(rig.Rounds(), 3);
}

class DamageTest : public ::testing::TestWithParam<Damage> {
 protected:
  DamageTest() {
    Must(rig.Create(kHedge));
    Must(rig.Create(kHedge, "learner_id: 'b'"));
    for (int i = 0; i < 3; ++i) Must(rig.Reveal(kFirstWins));
    rig.Restart();
    rig.store().Set({.on_load = GetParam().apply});
  }

  Rig rig{Backend::kMemory};
};
INSTANTIATE_TEST_SUITE_P(
    Kinds, DamageTest,
    ::testing::Values(
        Damage{"SnapshotBit",
               [](store::Stored& s) { s.snapshot->data[9] ^= 1; },
               StatusCode::kDataLoss, "snapshot at position 0"},
        Damage{"NoSnapshot", [](store::Stored& s) { s.snapshot.reset(); },
               StatusCode::kDataLoss, "snapshot is missing"},
        Damage{"EntryBit", [](store::Stored& s) { s.entries[1].data[9] ^= 1; },
               StatusCode::kDataLoss, "entry at position 2"},
        Damage{"EmptyEntry",
               [](store::Stored& s) { s.entries[2].data.clear(); },
               StatusCode::kDataLoss, "cut short"},
        Damage{"MovedEntry",
               [](store::Stored& s) { s.entries[1].data = s.entries[0].data; },
               StatusCode::kDataLoss, "checksum"},
        Damage{"LostEntry", [](store::Stored& s) { s.entries.pop_back(); },
               StatusCode::kDataLoss, "reaches position 2"},
        Damage{"SummaryBit", [](store::Stored& s) { s.summary[3] ^= 1; },
               StatusCode::kDataLoss, "summary at position 3"},
        Damage{"OtherLoss",
               [](store::Stored& s) { ScaleStoredLoss(s, 1 + 1e-5); },
               StatusCode::kFailedPrecondition, "but this server recovers"},
        Damage{"OtherReplay", SwapAnEntrysLosses,
               StatusCode::kFailedPrecondition, "stored with 3 rounds"},
        Damage{"NewerFormat", MakeFormatNewer, StatusCode::kFailedPrecondition,
               "format version 9"},
        Damage{"NewerRules", MakeRulesNewer, StatusCode::kFailedPrecondition,
               "rules version 7"}));

TEST_P(DamageTest, IsRefusedByNameNeverResetAndHarmsNobodyElse) {
  const auto refused = FailsWith(GetParam().code, GetParam().message);
  EXPECT_THAT(rig.Reveal(kFirstWins), refused);
  EXPECT_THAT(rig.Create(kHedge), refused);
  EXPECT_OK(rig.Reveal(absl::StrCat(kFirstWins, "learner_id: 'b'")));
  EXPECT_OK(rig.host().health());
  const auto listed = Must(rig.List());
  EXPECT_THAT(listed.learners(0).error(), HasSubstr(GetParam().message));
  EXPECT_EQ(listed.learners(1).error(), "");

  rig.store().Set({});
  EXPECT_EQ(rig.Rounds(), 3);
  EXPECT_EQ(Must(rig.List()).learners(0).error(), "");
}

TEST_P(DamageTest, CanBeDeleted) {
  ASSERT_FALSE(rig.Get().ok());
  EXPECT_OK(rig.Delete());
  EXPECT_EQ(Must(rig.List()).learners_size(), 1);
}

}  // namespace
}  // namespace oco::host
