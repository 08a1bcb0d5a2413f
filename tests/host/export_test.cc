// Export and import.
#include "oco/stored/v1/journal.pb.h"
#include "server/host/transfer/export_format.h"
#include "tests/host/rig.h"

namespace oco::host {
namespace {

class ExportTest : public ::testing::TestWithParam<Backend> {
 protected:
  ExportTest() {
    Must(source.Create(kExperts));
    first.set_request_id("first");
    Must(source.Reveal(first));
    Must(
        source.Decide("hold: true ticket: 't' features { values: [1, 2, 3] }"));
    v1::RevealRequest second = KinkedRounds(random, 2);
    second.set_writer_id("w");
    second.set_sequence(1);
    Must(source.Reveal(second));
    bytes = Must(source.Export());
  }

  // Reads the export's first record, and returns its position.
  int64_t ReadSnapshot(stored::v1::Snapshot& snapshot) const {
    const absl::string_view frame =
        absl::string_view(bytes).substr(kExportMagic.size());
    const int64_t position = ReadLittleEndian(frame);
    EXPECT_OK(ParseRecord(
        RecordKind::kSnapshot, position,
        frame.substr(kFrameHeaderBytes, ReadLittleEndian(frame.substr(8))),
        snapshot));
    return position;
  }

  // An export of the same snapshot, with one retained entry of these losses.
  std::string Forge(const std::string& losses) const {
    stored::v1::Snapshot snapshot;
    const int64_t position = ReadSnapshot(snapshot);
    const std::string entry =
        Seal(RecordKind::kEntry, 1,
             Parse<stored::v1::Entry>("losses {" + losses + "}"));
    snapshot.mutable_retention()->set_entries(1);
    snapshot.mutable_retention()->set_bytes(entry.size());
    std::string forged = SnapshotAlone(position, snapshot);
    AppendFrameHeader(1, entry.size(), forged);
    return forged + entry;
  }

  static std::string SnapshotAlone(int64_t position,
                                   const stored::v1::Snapshot& snapshot) {
    const std::string record = Seal(RecordKind::kSnapshot, position, snapshot);
    std::string start(kExportMagic);
    AppendFrameHeader(position, record.size(), start);
    return start + record;
  }

  std::mt19937_64 random{4};
  v1::RevealRequest first = KinkedRounds(random, 3);
  Rig source{Backend::kMemory};
  Rig target{GetParam()};
  std::string bytes;
};
INSTANTIATE_TEST_SUITE_P(Stores, ExportTest,
                         ::testing::Values(Backend::kMemory, Backend::kRocks));

TEST_P(ExportTest, AnImportContinuesToTheBitWithTicketsRetriesAndHindsight) {
  const v1::Learner imported = Must(target.Import(bytes, "", /*piece=*/7));
  EXPECT_NE(imported.uid(), Must(source.Get()).uid());
  target.Restart();
  EXPECT_TRUE(Must(target.Reveal(first)).duplicate());
  EXPECT_EQ(Must(target.Get("writer_id: 'w'")).writer().rounds(), 2);

  const v1::RevealRequest more = KinkedRounds(random, 50);
  for (Rig* rig : {&source, &target}) {
    ASSERT_OK(rig->Reveal(more));
    ASSERT_OK(
        rig->Reveal("ticket: 't' losses { prediction { function: "
                    "FUNCTION_ABSOLUTE targets: 2 } }"));
  }
  EXPECT_EQ(target.Portrait(), source.Portrait());
  EXPECT_EQ(Must(target.Regret()).DebugString(),
            Must(source.Regret()).DebugString());
}

TEST_P(ExportTest, AnExportIsOfOneMomentWhileTheLearnerPlaysOn) {
  const auto stream =
      source.host().Export(ToLearner<v1::ExportLearnerRequest>(""));
  std::string slow;
  std::string chunk;
  do {
    Ending ending;
    stream->Next(chunk, ending.done());
    ASSERT_OK(ending.Wait());
    slow += chunk;
    ASSERT_OK(source.Reveal(KinkedRounds(random, 5000)));
  } while (!chunk.empty());
  EXPECT_EQ(slow, bytes);
}

TEST_P(ExportTest, AnImportOfTakenIdIsRefusedUnlessItIsARepeat) {
  const std::string uid = Must(target.Import(bytes, "request_id: 'i'")).uid();
  EXPECT_EQ(Must(target.Import(bytes, "request_id: 'i'", /*piece=*/100)).uid(),
            uid);
  EXPECT_EQ(target.Import(bytes).status().code(), StatusCode::kAlreadyExists);
  ASSERT_OK(source.Reveal(KinkedRounds(random, 1)));
  EXPECT_THAT(target.Import(Must(source.Export()), "request_id: 'i'"),
              FailsWith(StatusCode::kInvalidArgument, "request_id"));
  EXPECT_OK(target.Regret());
  EXPECT_OK(target.Import(bytes, "learner_id: 'copy'"));
}

TEST_P(ExportTest, EveryCutAndEveryChangedByteIsRefused) {
  const size_t stride = GetParam() == Backend::kMemory ? 1 : 37;
  for (size_t i = 0; i < bytes.size(); i += stride) {
    std::string changed = bytes;
    changed[i] ^= 1 << i % 8;
    ASSERT_FALSE(target.Import(changed).ok()) << "byte " << i;
    ASSERT_FALSE(target.Import(bytes.substr(0, i)).ok()) << "length " << i;
  }
  EXPECT_THAT(target.Import(bytes + "x"),
              FailsWith(StatusCode::kDataLoss, "follow its end"));
  EXPECT_THAT(target.Import("date,price\n2020-01-01,3\n"),
              FailsWith(StatusCode::kInvalidArgument, "not an export"));
  EXPECT_EQ(Must(target.List()).learners_size(), 0);
  EXPECT_TRUE(
      Eventually([&] { return target.host().stats().memory_bytes == 0; }));
}

TEST_P(ExportTest, ForgedLossesAreRefusedDespiteTheirChecksums) {
  const std::string absolute =
      "prediction { function: FUNCTION_ABSOLUTE targets: 1 ";
  EXPECT_THAT(
      target.Import(Forge(absolute + "features { columns: 3 row_ends: 1 } }")),
      FailsWith(StatusCode::kDataLoss, "position 1"));
  EXPECT_THAT(target.Import(Forge("linear { values: [1, 2, 3] }")),
              FailsWith(StatusCode::kDataLoss, "never retained"));
  EXPECT_OK(
      target.Import(Forge(absolute + "features { columns: 2 row_ends: 1 } }")));
}

TEST_P(ExportTest, AStateThatDoesNotGiveItsSummaryIsRefused) {
  stored::v1::Snapshot snapshot;
  const int64_t position = ReadSnapshot(snapshot);
  snapshot.clear_retention();
  snapshot.mutable_summary()->set_cumulative_loss(
      1.001 * snapshot.summary().cumulative_loss());
  EXPECT_THAT(target.Import(SnapshotAlone(position, snapshot)),
              FailsWith(StatusCode::kFailedPrecondition, "cumulative loss"));
  snapshot.clear_summary();  // as release 1 wrote it
  EXPECT_OK(target.Import(SnapshotAlone(position, snapshot)));
}

TEST_P(ExportTest, ASmallRecordThatParsesHugeIsRefusedOnTheWay) {
  stored::v1::Snapshot snapshot;
  for (int i = 0; i < 200'000; ++i) {
    snapshot.mutable_state()->add_open_tickets();
  }
  target.options.max_memory_bytes = 2 << 20;
  target.Restart();
  EXPECT_THAT(target.Import(SnapshotAlone(0, snapshot)),
              FailsWith(StatusCode::kResourceExhausted, "--max-memory-bytes"));
}

TEST_P(ExportTest, AnImportObeysTheLimits) {
  target.options.max_retained_bytes = 100;
  target.Restart();
  EXPECT_THAT(target.Import(bytes), FailsWith(StatusCode::kResourceExhausted,
                                              "--max-retained-bytes"));
  target.options = {.limits = {.max_dimension = 2}};
  target.Restart();
  EXPECT_THAT(target.Import(bytes),
              FailsWith(StatusCode::kResourceExhausted, "--max-dimension"));
}

TEST(LargeExportTest, MayBeLargerThanMemory) {
  constexpr int64_t kBudget = 1 << 20;
  Rig source(Backend::kMemory);
  Rig target(Backend::kRocks, {.max_memory_bytes = kBudget});
  std::mt19937_64 random(5);
  ASSERT_OK(source.Create(kInBall));
  for (int i = 0; i < 200; ++i) {
    ASSERT_OK(source.Reveal(KinkedRounds(random, 1000)));
  }
  const std::string bytes = Must(source.Export());
  ASSERT_GT(bytes.size(), 5 * kBudget);
  ASSERT_OK(target.Import(bytes));
  EXPECT_TRUE(Must(target.Export()).substr(kBudget) == bytes.substr(kBudget));
}

}  // namespace
}  // namespace oco::host
