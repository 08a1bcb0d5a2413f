// What only a directory on a disk brings: locks, formats, damage and failures.
#include "server/store/rocks.h"

#include <rocksdb/convenience.h>
#include <rocksdb/db.h>
#include <rocksdb/merge_operator.h>

#include <chrono>
#include <map>
#include <thread>

#include "server/store/copy.h"
#include "server/store/memory.h"
#include "tests/store/faulty_disk.h"
#include "tests/store/helpers.h"

namespace oco::store {
namespace {

namespace fs = std::filesystem;

class RocksTest : public testing::Test {
 protected:
  absl::StatusOr<std::unique_ptr<Store>> Open() {
    return OpenRocksStore(folder_.path());
  }

  // Learner "a" with entries "entry 1." and so on, one a commit, all in a log.
  void Fill(int entries) {
    const auto store = Must(Open());
    ASSERT_OK(CommitOne(*store, Creation("a")));
    for (int at = 1; at <= entries; ++at) {
      const std::string data = "entry " + std::to_string(at) + ".";
      ASSERT_OK(CommitOne(*store, Addition("a", at - 1, {{at, data}})));
    }
  }

  std::map<fs::path, std::string> Contents() const {
    std::map<fs::path, std::string> contents;
    for (const auto& file : fs::directory_iterator(folder_.path())) {
      contents[file] = ReadFile(file);
    }
    return contents;
  }

  fs::path FileHolding(const std::string& text) const {
    for (const auto& [path, bytes] : Contents()) {
      if (bytes.find(text) != std::string::npos) return path;
    }
    throw std::runtime_error("no file holds " + text);
  }

  void Damage(const std::string& text) {
    const fs::path path = FileHolding(text);
    std::string bytes = ReadFile(path);
    bytes[bytes.find(text)] ^= 1;
    WriteFile(path, bytes);
  }

  // The database itself, set to write tables of a few blocks each.
  std::unique_ptr<rocksdb::DB> OpenRaw() const {
    rocksdb::Options options;
    options.compression = rocksdb::kNoCompression;
    options.target_file_size_base = 16 << 10;
    EXPECT_TRUE(rocksdb::MergeOperator::CreateFromString(
                    {}, "uint64add", &options.merge_operator)
                    .ok());
    rocksdb::DB* db = nullptr;
    EXPECT_TRUE(rocksdb::DB::Open(options, folder_.path(), &db).ok());
    return std::unique_ptr<rocksdb::DB>(db);
  }

  // Commits the writes, spreads them over the small tables of one level, and
  // damages the first block of a table in the middle of the keys of `kind`.
  void DamageAFirstBlock(std::vector<Write> writes, char kind) {
    Must(Open())->Commit(writes);
    auto db = OpenRaw();
    rocksdb::CompactRangeOptions rewrite;
    rewrite.bottommost_level_compaction =
        rocksdb::BottommostLevelCompaction::kForce;
    ASSERT_TRUE(db->CompactRange(rewrite, nullptr, nullptr).ok());
    std::vector<rocksdb::LiveFileMetaData> tables;
    db->GetLiveFilesMetaData(&tables);
    db.reset();
    std::erase_if(tables, [&](const auto& table) {
      return table.smallestkey[0] != kind || table.largestkey[0] != kind;
    });
    ASSERT_GE(tables.size(), 3);
    const fs::path path = folder_.path() + tables[tables.size() / 2].name;
    std::string bytes = ReadFile(path);
    bytes[40] ^= 1;
    WriteFile(path, bytes);
  }

  void ExpectRefusal(StatusCode code, const std::string& cause) {
    const auto before = Contents();
    const absl::Status status = Open().status();
    EXPECT_THAT(status, FailsWith(code, cause));
    EXPECT_THAT(status, FailsWith(code, folder_.path()));
    EXPECT_TRUE(Contents() == before) << "the refusal changed a file";
  }

  ScratchFolder folder_;
  const fs::path root_ = folder_.path();
};

TEST_F(RocksTest, ASecondServerIsRefusedUntilTheFirstHasGone) {
  auto first = Must(Open());
  ExpectRefusal(StatusCode::kFailedPrecondition, "in use by another");
  first.reset();
  EXPECT_OK(Open());
}

TEST_F(RocksTest, ASecondServerWaitsForOneThatIsGoing) {
  auto first = Must(Open());
  const std::jthread going([&] {
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
    first.reset();
  });
  EXPECT_OK(Open());
}

TEST_F(RocksTest, ANewerFormatIsRefused) {
  Fill(1);
  WriteFile(root_ / "FORMAT", "oco data directory, format 2\n");
  ExpectRefusal(StatusCode::kFailedPrecondition, "has format 2");
  WriteFile(root_ / "FORMAT", "something else");
  ExpectRefusal(StatusCode::kDataLoss, "FORMAT is damaged");
}

TEST_F(RocksTest, AnotherProgramsDatabaseIsRefused) {
  Fill(1);
  fs::remove(root_ / "FORMAT");
  fs::remove(root_ / "COMMITS");
  ExpectRefusal(StatusCode::kFailedPrecondition, "not an oco data directory");
}

TEST_F(RocksTest, AUsersFilesAreNeverTouched) {
  WriteFile(root_ / "2024.log", "RocksDB would take this for its own");
  ExpectRefusal(StatusCode::kFailedPrecondition, "holds 2024.log");
  fs::rename(root_ / "2024.log", root_ / "notes.txt");
  Fill(1);
  EXPECT_TRUE(fs::exists(root_ / "notes.txt"));
  EXPECT_THAT(OpenRocksStore(root_ / "notes.txt"),
              FailsWith(StatusCode::kFailedPrecondition, "notes.txt"));
}

TEST_F(RocksTest, ALostDatabaseIsNotMadeAnew) {
  Fill(1);
  fs::remove(root_ / "CURRENT");
  ExpectRefusal(StatusCode::kDataLoss, "CURRENT");
}

TEST_F(RocksTest, EveryKindOfDamageToALogIsRefused) {
  Fill(1000);
  const fs::path log = FileHolding("entry 1.");
  const std::string sound = ReadFile(log);
  const size_t last = sound.find("entry 1000.");
  for (const std::string& damaged : {
           std::string(sound).replace(sound.find("entry 500."), 1, "E"),
           std::string(sound).replace(last, 1, "E"),
           std::string(sound).replace(0, 32768, 32768, '\0'),
           sound.substr(0, last),
           std::string(),
       }) {
    WriteFile(log, damaged);
    ExpectRefusal(StatusCode::kDataLoss, "of its 1001 acknowledged commits");
  }
  fs::remove(log);
  ExpectRefusal(StatusCode::kDataLoss, "only 0 of");
}

TEST_F(RocksTest, RemovingCommitsAcceptsTheLoss) {
  Fill(9);
  Damage("entry 5.");
  fs::remove(root_ / "COMMITS");
  EXPECT_EQ(Must(Must(Open())->ReadHead("a")).position, 4);
}

TEST_F(RocksTest, ADamagedLearnerDoesNotStopTheOthers) {
  std::vector<Write> writes = {Creation("a"), Creation("m"), Creation("z")};
  for (Write& write : writes) {
    write.snapshot->data = std::string(9000, '.') + "state of " + write.id;
  }
  Must(Open())->Commit(writes);
  ASSERT_OK(Open());  // moves the log into a table
  Damage("state of z");

  // Plays until RocksDB tries to compact the damaged table.
  const auto store = Must(Open());
  absl::Status met;
  for (int at = 0; met.ok() && at < 500; ++at) {
    met = CommitOne(*store,
                    Addition("m", at, {{at + 1, std::string(1 << 20, 'x')}}));
  }
  EXPECT_THAT(met, FailsWith(StatusCode::kUnavailable, "stops compacting"));
  ASSERT_OK(store->Probe());

  EXPECT_OK(CommitOne(*store, Addition("a", 0, {{1, "x"}})));
  EXPECT_THAT(Describe(Must(store->Load("a", {})).entries), ElementsAre("1:x"));
  EXPECT_THAT(store->Load("z", {}), FailsWith(StatusCode::kDataLoss, ".sst"));
  EXPECT_OK(CommitOne(*store, {.id = "z", .expected = {"u", 0}}));
}

std::vector<Write> ManyCreations(int count) {
  std::vector<Write> writes(count);
  for (int i = 0; i < count; ++i) writes[i] = Creation(std::to_string(i));
  return writes;
}

// Learner "a" with many entries after its snapshot.
Write CreationWithEntries(bool retained) {
  Write write = Creation("a");
  write.next.position = 1000;
  for (int at = 1; at <= 1000; ++at) {
    write.entries.push_back({at, std::string(100, 'x'), retained});
  }
  return write;
}

// In each of these, RocksDB's own iterator would end early and report OK.
TEST_F(RocksTest, DamageAtTheStartOfATableFailsAListing) {
  DamageAFirstBlock(ManyCreations(4000), 'h');
  const auto store = Must(Open());
  const auto damaged = FailsWith(StatusCode::kDataLoss, ".sst");
  EXPECT_THAT(store->List("", "", 10'000, kPlenty), damaged);
  EXPECT_THAT(CopyStore(*store, *MakeMemoryStore()), damaged);
}

TEST_F(RocksTest, DamageAtTheStartOfATableFailsAJournal) {
  DamageAFirstBlock({CreationWithEntries(/*retained=*/false)}, 'j');
  EXPECT_THAT(Must(Open())->Load("a", {}),
              FailsWith(StatusCode::kDataLoss, ".sst"));
}

TEST_F(RocksTest, DamageAtTheStartOfATableFailsRetainedEntries) {
  DamageAFirstBlock({CreationWithEntries(/*retained=*/true)}, 'r');
  const auto store = Must(Open());
  EXPECT_THAT(store->ScanRetained("a", {"u", 1000}, 0, kPlenty),
              FailsWith(StatusCode::kDataLoss, ".sst"));
  // A page that stops before the damage is sound.
  EXPECT_EQ(Must(store->ScanRetained("a", {"u", 1000}, 0, 500)).size(), 5);
}

TEST_F(RocksTest, DamageAtTheStartOfATableFailsASnapshot) {
  Write write = Creation("a");
  write.snapshot->data = std::string(12 << 20, 'x');
  DamageAFirstBlock({write}, 's');
  EXPECT_THAT(Must(Open())->Load("a", {}),
              FailsWith(StatusCode::kDataLoss, ".sst"));
}

TEST_F(RocksTest, AListingThatLacksALearnerFailsAtItsLastPage) {
  std::vector<Write> writes = ManyCreations(5);
  Must(Open())->Commit(writes);
  ASSERT_TRUE(OpenRaw()->Delete({}, "h1").ok());
  const auto store = Must(Open());
  EXPECT_EQ(Must(store->List("", "", 3, kPlenty)).back().id, "3");
  EXPECT_THAT(store->List("", "3", 3, kPlenty),
              FailsWith(StatusCode::kDataLoss, "only 4 of its 5 learners"));
}

TEST_F(RocksTest, WhatACrashLeftStagedIsCleared) {
  ASSERT_OK(Must(Open())->Stage("a", "u", {{1, "stale", true}}));
  const auto store = Must(Open());
  ASSERT_OK(CommitOne(*store, Creation("a")));
  EXPECT_THAT(Must(store->ScanRetained("a", {"u", 9}, 0, kPlenty)), IsEmpty());
}

TEST_F(RocksTest, AGroupSharesOneSync) {
  FaultyDisk disk(folder_.path());
  const auto store = Must(OpenRocksStore(folder_.path(), disk.file_system()));
  std::vector<Write> group = {Creation("a"), Creation("b"), Creation("c")};
  const int64_t before = disk.log_syncs();
  store->Commit(group);
  EXPECT_EQ(disk.log_syncs() - before, 1);
}

TEST_F(RocksTest, AFullDiskLosesNothingAndHealsWithSpace) {
  Fill(3);
  FaultyDisk disk(folder_.path());
  auto store = Must(OpenRocksStore(folder_.path(), disk.file_system()));
  ASSERT_OK(CommitOne(*store, Addition("a", 3, {{4, "fits"}})));
  disk.SetFreeBytes(500);
  const Write large = Addition("a", 4, {{5, std::string(1000, 'x')}});
  const auto full = FailsWith(StatusCode::kUnavailable, "full disk");
  EXPECT_THAT(CommitOne(*store, large), full);
  for (int i = 0; i < 3; ++i) EXPECT_THAT(store->Probe(), full);
  EXPECT_THAT(store->Load("a", {}), full);
  EXPECT_THAT(Open(), FailsWith(StatusCode::kFailedPrecondition, "in use"));

  disk.SetFreeBytes(kPlenty);
  ASSERT_OK(store->Probe());
  ASSERT_OK(CommitOne(*store, large));
  store.reset();
  disk.DropUnsynced();
  EXPECT_EQ(Must(Must(Open())->Load("a", {})).entries.size(), 5);
}

TEST_F(RocksTest, WhatIsShownAfterAFailedSyncIsDurable) {
  Fill(3);
  FaultyDisk disk(folder_.path());
  auto store = Must(OpenRocksStore(folder_.path(), disk.file_system()));
  disk.FailSyncs(true);
  const auto failed = FailsWith(StatusCode::kUnavailable, "sync failed");
  EXPECT_THAT(CommitOne(*store, Addition("a", 3, {{4, "in doubt"}})), failed);
  EXPECT_THAT(store->ReadHead("a"), failed);
  EXPECT_THAT(store->Probe(), failed);

  disk.FailSyncs(false);
  ASSERT_OK(store->Probe());
  const Head shown = Must(store->ReadHead("a"));
  EXPECT_GE(shown.position, 3);
  store.reset();
  disk.DropUnsynced();
  EXPECT_EQ(Must(Must(Open())->ReadHead("a")), shown);
}

TEST_F(RocksTest, SurvivesAPowerLossAtEveryStepOfItsFirstStart) {
  std::mt19937_64 random(1);
  for (int steps = 0;; ++steps) {
    const ScratchFolder folder;
    FaultyDisk disk(folder.path());
    disk.CutPowerAfter(steps);
    bool acknowledged = false;
    if (auto store = OpenRocksStore(folder.path(), disk.file_system());
        store.ok()) {
      acknowledged = CommitOne(**store, Creation("a")).ok();
    }
    disk.TearUnsynced(random);
    const auto store = OpenRocksStore(folder.path());
    ASSERT_OK(store) << "after " << steps << " steps";
    if (!acknowledged) continue;
    EXPECT_EQ(Must((*store)->Count()), 1);
    break;
  }
}

// Entries this large fill write buffers, so logs are switched and flushed.
TEST_F(RocksTest, SurvivesPowerLossesDuringFlushes) {
  std::mt19937_64 random(2);
  const std::string data(1 << 20, 'x');
  Fill(0);
  int64_t acknowledged = 0;
  for (int loss = 0; loss <= 4; ++loss) {
    FaultyDisk disk(folder_.path());
    auto store = Must(OpenRocksStore(folder_.path(), disk.file_system()));
    const Stored stored = Must(store->Load("a", {}));
    int64_t at = stored.head.position;
    ASSERT_GE(at, acknowledged);
    ASSERT_EQ(stored.snapshot->position + stored.entries.size(), at);
    for (int writes = 1;; ++writes, acknowledged = ++at) {
      if (writes == 16) disk.CutPowerAfter(random() % 40);
      Write write = Addition("a", at, {{at + 1, data}});
      if (at % 4 == 0) write.snapshot = {at, "state"};
      if (!CommitOne(*store, std::move(write)).ok()) break;
    }
    store.reset();
    disk.TearUnsynced(random);
  }
}

}  // namespace
}  // namespace oco::store
