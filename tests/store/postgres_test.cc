// What only a shared database brings: other replicas, outages and a password.
#include "server/store/postgres.h"

#include <csignal>
#include <thread>

#include "absl/strings/str_replace.h"
#include "tests/store/helpers.h"
#include "tests/store/postgres_server.h"

namespace oco::store {
namespace {

class PostgresTest : public testing::Test {
 protected:
  std::unique_ptr<Store> Open() {
    return Must(OpenPostgresStore({.url = url_}));
  }

  PostgresServer& server_ = PostgresServer::Shared();
  const std::string url_ = server_.NewUrl();
};

TEST_F(PostgresTest, ReplicasThatStartTogetherMakeOneSchema) {
  {
    std::vector<std::jthread> replicas(8);
    for (std::jthread& replica : replicas) {
      replica = std::jthread([&] { EXPECT_OK(OpenPostgresStore({url_})); });
    }
  }
  EXPECT_EQ(Query(url_, "SELECT count(*) FROM oco_format"), "1");
}

TEST_F(PostgresTest, ANewerSchemaIsRefusedAndKept) {
  ASSERT_OK(CommitOne(*Open(), Creation("a")));
  Query(url_, "UPDATE oco_format SET version = 2");
  EXPECT_THAT(OpenPostgresStore({url_}),
              FailsWith(StatusCode::kFailedPrecondition, "format 2"));
  EXPECT_EQ(Query(url_, "SELECT count(*) FROM oco_learners"), "1");
}

TEST_F(PostgresTest, ASnapshotRemovesTheJournalsRows) {
  const auto store = Open();
  ASSERT_OK(CommitOne(*store, Creation("a")));
  ASSERT_OK(CommitOne(*store, Addition("a", 0, {{1, "x"}, {2, "y", true}})));
  Write write = Addition("a", 2, {{3, "z"}});
  write.snapshot = {3, "state"};
  ASSERT_OK(CommitOne(*store, write));
  EXPECT_EQ(Query(url_, "SELECT array_agg(position) FROM oco_entries"), "{2}");
}

TEST_F(PostgresTest, IsUnavailableDuringACrashAndRecoversByItself) {
  // The store must not inherit a setting that acknowledges before the sync.
  const auto store =
      Must(OpenPostgresStore({url_ + "%20-csynchronous_commit%3Doff"}));
  ASSERT_OK(CommitOne(*store, Creation("a")));
  server_.Crash();
  const auto unavailable = FailsWith(StatusCode::kUnavailable, "PostgreSQL");
  EXPECT_THAT(CommitOne(*store, Addition("a", 0, {{1, "x"}})), unavailable);
  EXPECT_THAT(store->ReadHead("a"), unavailable);
  EXPECT_THAT(store->Probe(), unavailable);
  EXPECT_THAT(OpenPostgresStore({url_}), unavailable);
  server_.Start();
  EXPECT_OK(store->Probe());
  EXPECT_OK(CommitOne(*store, Addition("a", 0, {{1, "x"}})));
}

TEST_F(PostgresTest, ARestartWhileIdleCostsNoCall) {
  const auto store = Open();
  server_.Crash();
  server_.Start();
  EXPECT_OK(CommitOne(*store, Creation("a")));
}

TEST_F(PostgresTest, ASilentDatabaseEndsTheCall) {
  const auto store =
      Must(OpenPostgresStore({.url = url_ + "&application_name=frozen",
                              .connections = 1,
                              .timeout = std::chrono::seconds(2)}));
  const pid_t backend = std::stoi(Query(
      url_,
      "SELECT pid FROM pg_stat_activity WHERE application_name = 'frozen'"));
  kill(backend, SIGSTOP);
  EXPECT_THAT(store->ReadHead("a"),
              FailsWith(StatusCode::kUnavailable, "no answer"));
  kill(backend, SIGCONT);
  EXPECT_OK(store->ReadHead("a"));
}

TEST_F(PostgresTest, StaysUnhealthyWhileTheDatabaseRefusesWrites) {
  const auto store = Open();
  Query(url_, R"sql(
    CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql
      AS $$ BEGIN RAISE disk_full; END $$;
    CREATE TRIGGER refuse BEFORE INSERT ON oco_snapshots
      EXECUTE FUNCTION refuse();
    CREATE TRIGGER refuse BEFORE UPDATE ON oco_format
      EXECUTE FUNCTION refuse())sql");
  const auto full = FailsWith(StatusCode::kUnavailable, "disk_full");
  EXPECT_THAT(CommitOne(*store, Creation("a")), full);
  EXPECT_THAT(store->Probe(), full);
  EXPECT_FALSE(Must(store->ReadHead("a")).exists());
  Query(url_, "SET client_min_messages = error; DROP FUNCTION refuse CASCADE");
  EXPECT_OK(store->Probe());
}

TEST_F(PostgresTest, AnAbandonedImportIsClearedAndCannotFinish) {
  const auto sleeper = Open();
  ASSERT_OK(sleeper->Stage("a", "u", {{1, "old", true}}));
  Query(url_, "UPDATE oco_staged SET touched = now() - interval '2 days'");
  ASSERT_OK(sleeper->Stage("b", "u", {{2, "recent", true}}));
  Open();
  EXPECT_EQ(Query(url_, "SELECT array_agg(position) FROM oco_entries"), "{2}");
  EXPECT_THAT(sleeper->Stage("a", "u", {{3, "late", true}}),
              FailsWith(StatusCode::kAborted, "cleared"));
  EXPECT_EQ(CommitOne(*sleeper, Creation("a")).code(), StatusCode::kAborted);
}

TEST_F(PostgresTest, NoErrorQuotesThePassword) {
  for (const char* password : {"hunter", "x%zzhunter", "x@hunter", "hunter/x",
                               "1/hunter", "x/?hunter"}) {
    const std::string url =
        absl::StrReplaceAll(url_, {{PostgresServer::kPassword, password}});
    const absl::Status status = OpenPostgresStore({url}).status();
    EXPECT_FALSE(status.ok()) << password;
    EXPECT_THAT(status.ToString(), Not(testing::HasSubstr("hunter")));
  }
}

}  // namespace
}  // namespace oco::store
