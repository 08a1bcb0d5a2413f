// The private server, and the example that uses one.

#include "oco/local_server.h"

#include <fstream>
#include <future>

#include "tests/service/requests.h"
#include "tests/support/server_process.h"

namespace oco::test {
namespace {

using client::LocalServer;

LocalServer StartLocal(const std::string& data_dir = "") {
  return Must(LocalServer::Start(
      {.program = ProgramPath("oco-server"), .data_dir = data_dir}));
}

client::Client ClientOf(const LocalServer& server) {
  return Must(client::Client::Connect(server.address(), {.retry_for = {}}));
}

// An orphan stays a zombie until someone reaps it.
bool IsRunning(int pid) {
  std::ifstream stat(absl::StrCat("/proc/", pid, "/stat"));
  std::string id;
  std::string name;
  std::string state;
  return stat >> id >> name >> state && state != "Z";
}

TEST(LocalServerTest, ItKeepsLearnersInItsDirectory) {
  const ScratchFolder folder;
  LocalServer first = StartLocal(folder.path());
  ASSERT_OK(ClientOf(first).Create("h", HedgeSpec()));
  EXPECT_OK(first.Stop());
  EXPECT_FALSE(IsRunning(first.pid()));
  const LocalServer second = StartLocal(folder.path());
  EXPECT_OK(ClientOf(second).Open("h"));
}

TEST(LocalServerTest, TwoOnOneDirectoryShareAServerThatOutlivesTheFirst) {
  const ScratchFolder folder;
  LocalServer first = StartLocal(folder.path());
  LocalServer second = StartLocal(folder.path());
  const client::Learner learner =
      Must(ClientOf(second).Create("h", HedgeSpec()));
  EXPECT_OK(ClientOf(first).Open("h"));
  EXPECT_OK(first.Stop());
  EXPECT_OK(learner.Reveal(Round(0, 1)));
  EXPECT_OK(second.Stop());
  // The directory is free as soon as Stop has returned.
  const ServerProcess ordinary({"--data-dir=" + folder.path()});
  EXPECT_EQ(RoundsOf(Must(ordinary.Connect().Open("h"))), 1);
}

TEST(LocalServerTest, ItIgnoresTheUsersServerSettings) {
  ASSERT_EQ(setenv("OCO_MAX_DIMENSION", "1", 1), 0);
  const LocalServer server = StartLocal();
  unsetenv("OCO_MAX_DIMENSION");
  EXPECT_OK(ClientOf(server).Create("h", HedgeSpec()));
}

TEST(LocalServerTest, ItOutlivesTheThreadThatStartedIt) {
  const LocalServer server =
      std::async(std::launch::async, [] { return StartLocal(); }).get();
  EXPECT_OK(ClientOf(server).Create("h", HedgeSpec()));
}

TEST(LocalServerTest, ItDiesWithItsParent) {
  // A stand-in that never listens, and kills the example that waits for it.
  const ScratchFolder folder;
  const std::string script = folder.Write(
      "server",
      "#!/bin/sh\necho $$ >&2\nkill -KILL $PPID\nexec sleep 100 2>&-\n");
  const ShellResult result =
      RunShell(absl::StrCat("chmod +x ", script, "; export OCO_SERVER=", script,
                            "; exec ", ProgramPath("../tests/bin/experts")));
  const int pid = std::stoi(result.output);
  EXPECT_TRUE(Eventually([&] { return !IsRunning(pid); }));
}

TEST(LocalServerTest, AProgramThatCannotStartIsAnError) {
  EXPECT_THAT(LocalServer::Start({.program = "./absent"}),
              FailsWith(Code::kNotFound, "./absent"));
  EXPECT_THAT(LocalServer::Start({.program = "false"}),
              FailsWith(Code::kInternal, "status 1"));
}

TEST(ExampleTest, ItFindsTheServerOnThePathAndStaysWithinItsGuarantee) {
  const ShellResult result =
      RunShell(absl::StrCat("unset OCO_SERVER; PATH=", ProgramPath(""), " ",
                            ProgramPath("../tests/bin/experts")));
  ASSERT_EQ(result.exit_code, 0) << result.output;
  const std::string& text = result.output;
  ASSERT_THAT(text, ::testing::StartsWith("after 1000 rounds: regret "));
  const auto after = [&](const std::string& word) {
    return std::stod(text.substr(text.find(word) + word.size()));
  };
  EXPECT_LE(after("regret"), after("guarantee"));
}

}  // namespace
}  // namespace oco::test
