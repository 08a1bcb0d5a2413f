// Starting, stopping, health, metrics and logs.

#include <google/protobuf/struct.pb.h>
#include <google/protobuf/util/json_util.h>
#include <google/protobuf/wrappers.pb.h>
#include <sys/resource.h>

#include <filesystem>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "tests/service/wire.h"

namespace oco::test {
namespace {

using ::testing::HasSubstr;
using ::testing::Not;

constexpr char kHealthCheck[] = "/grpc.health.v1.Health/Check";
constexpr char kHealthWatch[] = "/grpc.health.v1.Health/Watch";
constexpr int kServing = 1;
constexpr int kNotServing = 2;

int NextState(Wire::Call& health) {
  google::protobuf::Int32Value state;
  return health.Read(state) ? state.value() : -1;
}

// A server whose log can be read.
class LoggedServer {
 public:
  explicit LoggedServer(const std::vector<std::string>& flags) {
    const std::string script = folder_.Write(
        "server", absl::StrCat("#!/bin/sh\nexec ", ProgramPath("oco-server"),
                               " \"$@\" 2>", folder_.path(), "/log\n"));
    std::filesystem::permissions(script, std::filesystem::perms::owner_all);
    server_ =
        Must(client::LocalServer::Start({.program = script, .flags = flags}));
  }

  client::Client Connect(const client::ClientOptions& options = {}) const {
    return Must(client::Client::Connect(server_->address(), options));
  }
  std::string Log() const {
    return RunShell("cat " + folder_.path() + "/log").output;
  }

 private:
  ScratchFolder folder_;
  std::optional<client::LocalServer> server_;
};

TEST(FlagsTest, EveryFlagHasAVariableAndIsDocumented) {
  const ShellResult help = RunServer("--help");
  EXPECT_EQ(help.exit_code, 0);
  EXPECT_THAT(help.output, HasSubstr("Examples:"));
  const std::string manual = RunShell("cat docs/operations.md").output;
  int flags = 0;
  for (absl::string_view line : absl::StrSplit(help.output, '\n')) {
    if (!absl::ConsumePrefix(&line, "  --")) continue;
    const std::string name(line.substr(0, line.find(' ')));
    if (name == "version") continue;
    ++flags;
    EXPECT_THAT(help.output,
                HasSubstr("OCO_" + absl::AsciiStrToUpper(absl::StrReplaceAll(
                                       name, {{"-", "_"}}))));
    EXPECT_THAT(manual, HasSubstr("`--" + name));
  }
  EXPECT_GT(flags, 20);
}

TEST(FlagsTest, AFlagBeatsItsVariable) {
  const std::string variable = "OCO_IN_MEMORY=1 OCO_TOKEN_FILE=from-variable";
  EXPECT_THAT(RunServer("", variable).output, HasSubstr("from-variable"));
  EXPECT_THAT(RunServer("--token-file=from-flag", variable).output,
              HasSubstr("from-flag"));
}

TEST(FlagsTest, AMistakeIsNamed) {
  for (const auto& [flags, complaint] :
       {std::pair{"--data-dir=d", "choose one"},
        {"--max-rows=0", "--max-rows"},
        {"--max-request-bytes=3GiB", "--max-request-bytes"},
        {"--max-magnitude=nan", "--max-magnitude"},
        {"--listen=127.0.0.1:70000", "HOST:PORT"},
        {"--token-file ''", "--token-file is empty"},
        {"--copy-to-postgres=url", "needs --data-dir"},
        {"--colour", "--colour"}}) {
    const ShellResult result = RunServer(absl::StrCat("--in-memory ", flags));
    EXPECT_NE(result.exit_code, 0) << flags;
    EXPECT_THAT(result.output, HasSubstr(complaint));
  }
}

TEST(StartTest, ASecondServerOnTheSameDirectoryOrPortIsRefused) {
  const ScratchFolder folder;
  const std::string directory = "--data-dir=" + folder.path();
  const ServerProcess first({directory});
  const auto learner = Must(first.Connect().Create("h", HedgeSpec()));

  const ShellResult same_directory = RunServer(directory);
  EXPECT_EQ(same_directory.exit_code, 1);
  EXPECT_THAT(same_directory.output, HasSubstr("in use"));
  const ShellResult same_port =
      RunServer("--in-memory --listen=" + first.address());
  EXPECT_EQ(same_port.exit_code, 1);
  EXPECT_THAT(same_port.output, HasSubstr("cannot listen"));
  EXPECT_OK(learner.Reveal(Round(0, 1)));
}

TEST(StopTest, SigtermEndsOpenStreamsWithUnavailableAndLosesNothing) {
  const ScratchFolder folder;
  ServerProcess server({"--data-dir=" + folder.path()});
  const auto learner = Must(server.Connect().Create("h", HedgeSpec()));
  const Wire wire(server);
  Wire::Call silent(wire, "Reveal");
  Wire::Call import(wire, "ImportLearner");
  import.Write(Parse<v1::ImportLearnerRequest>("learner_id: 'half'"));
  Wire::Call watch(wire, "Watch");
  watch.Write(Parse<v1::WatchRequest>("learner_id: 'h'"));
  Wire::Call health(wire, kHealthWatch);
  health.Write("");
  ASSERT_EQ(NextState(health), kServing);
  Wire::Call play(wire, "Play");
  for (int i = 0; i < 100; ++i) play.Write(Round(0, 1, "h"));

  EXPECT_OK(server.Terminate());
  int acknowledged = 0;
  for (v1::RevealResponse reply; play.Read(reply);) ++acknowledged;
  EXPECT_EQ(NextState(health), kNotServing);
  for (Wire::Call* call : {&silent, &import, &watch, &health, &play}) {
    EXPECT_EQ(call->Finish().code(), Code::kUnavailable);
  }
  server.Restart();
  EXPECT_GE(RoundsOf(learner), acknowledged);
  EXPECT_EQ(Must(server.Connect().List()).learners_size(), 1);
}

TEST(StopTest, ACallerWhoDoesNotReadCannotKeepTheServerUp) {
  ServerProcess server;
  const auto learner =
      Must(server.Connect().Create("wide", BallSpec(1'000'000)));
  const Wire wire(server);
  Wire::Call play(wire, "Play");
  for (int i = 0; i < 5; ++i) play.Write(SparseRound("wide"));
  ASSERT_TRUE(Eventually([&] { return RoundsOf(learner) > 0; }));
  EXPECT_OK(server.Terminate());
}

TEST(HealthTest, ItKnowsOnlyItsOwnService) {
  const ServerProcess server;
  google::protobuf::StringValue request;
  google::protobuf::Int32Value state;
  request.set_value("oco.v1.LearnerService");
  EXPECT_OK(Wire(server).Send(kHealthCheck, request, &state));
  EXPECT_EQ(state.value(), kServing);
  request.set_value("other");
  EXPECT_EQ(Wire(server).Send(kHealthCheck, request).code(), Code::kNotFound);
}

TEST(HealthTest, ItFollowsAStoreThatFailsAndHeals) {
  const ScratchFolder folder;
  const ServerProcess server({"--data-dir=" + folder.path()});
  const client::Client client = server.Connect({.retry_for = {}});
  const auto learner = Must(client.Create("h", HedgeSpec()));
  const Wire wire(server);
  Wire::Call health(wire, kHealthWatch);
  health.Write("");
  ASSERT_EQ(NextState(health), kServing);
  const auto limit_files_to = [&](rlim_t bytes) {
    const rlimit limit{bytes, RLIM_INFINITY};
    ASSERT_EQ(prlimit(server.pid(), RLIMIT_FSIZE, &limit, nullptr), 0);
  };

  limit_files_to(0);
  Wire::Call in_doubt(wire, "Reveal");
  in_doubt.Write(Round(0, 1, "h"));
  EXPECT_EQ(in_doubt.Finish().code(), Code::kUnavailable);
  EXPECT_FALSE(in_doubt.refused());
  EXPECT_EQ(NextState(health), kNotServing);
  EXPECT_THAT(client.CheckHealth(), FailsWith(Code::kUnavailable, "serving"));

  limit_files_to(RLIM_INFINITY);
  EXPECT_EQ(NextState(health), kServing);
  EXPECT_EQ(Must(learner.Reveal(Round(0, 1))).first_round(), 1);
}

TEST(MetricsTest, TheyCountWhatHappenedAndPassPromtool) {
  const ScratchFolder folder;
  const LoggedServer server({"--metrics-listen=127.0.0.1:0", "--log-level=info",
                             "--data-dir=" + folder.path()});
  const auto learner = Must(server.Connect().Create("private", HedgeSpec()));
  client::PlayStream stream = learner.Play();
  for (int i = 0; i < 7; ++i) ASSERT_OK(stream.Reveal(Round(0, 1)));
  EXPECT_FALSE(server.Connect().Open("private-too").ok());

  const std::string log = server.Log();
  const size_t url = log.find("http://127.0.0.1:");
  const std::string scrape = "curl --silent --noproxy '*' " +
                             log.substr(url, log.find('\n', url) - url);
  const std::string page = RunShell(scrape).output;
  for (const char* line :
       {"\noco_rounds_total 7\n", "\noco_learners 1\n", "\noco_healthy 1\n",
        "oco_request_duration_seconds_count{method=\"Play\"} 7\n",
        "oco_refusals_total{code=\"NOT_FOUND\",method=\"GetLearner\"} 1\n"}) {
    EXPECT_THAT(page, HasSubstr(line));
  }
  EXPECT_THAT(page, Not(HasSubstr("oco_sync_duration_seconds_count 0\n")));
  EXPECT_THAT(page, Not(HasSubstr("private")));
  const ShellResult check = RunShell(scrape + " | promtool check metrics");
  EXPECT_EQ(check.exit_code, 0) << check.output;
}

TEST(LogTest, ACallThatIsCutOffForMemoryIsExplained) {
  const LoggedServer server({"--max-request-bytes=1MiB",
                             "--max-buffer-bytes=2MiB", "--log-level=warn"});
  const auto learner =
      Must(server.Connect({.retry_for = {}}).Create("h", HedgeSpec()));
  v1::RevealRequest huge = Round(0, 1);
  huge.mutable_losses()->mutable_linear()->mutable_values()->Resize(5 << 20, 0);
  EXPECT_FALSE(learner.Reveal(huge).ok());
  EXPECT_THAT(server.Log(), HasSubstr("exceed --max-buffer-bytes"));
}

TEST(LogTest, EachLineIsJsonWhateverACallerSendsAndHoldsNoToken) {
  const ScratchFolder folder;
  // A local server with a folder is shared, and so logs only its start.
  const LoggedServer starting(
      {"--log-json", "--log-level=info",
       "--data-dir=" + folder.path() + "/a\"b\\c\nd\xff"});
  const LoggedServer server(
      {"--log-json", "--log-level=debug",
       "--token-file=" + folder.Write("tokens", "right-secret write")});
  EXPECT_FALSE(server.Connect({.token = "wrong-secret"}).List().ok());
  EXPECT_FALSE(server.Connect({.token = "right-secret"}).Open("\"}\n{").ok());

  const std::string log = starting.Log() + server.Log();
  EXPECT_THAT(log, HasSubstr("xff"));
  EXPECT_THAT(log, HasSubstr("UNAUTHENTICATED"));
  EXPECT_THAT(log, Not(HasSubstr("secret")));
  for (const auto line : absl::StrSplit(log, '\n', absl::SkipEmpty())) {
    google::protobuf::Struct entry;
    ASSERT_TRUE(
        google::protobuf::util::JsonStringToMessage(std::string(line), &entry)
            .ok())
        << line;
    EXPECT_EQ(entry.fields_size(), 3) << line;
  }
}

}  // namespace
}  // namespace oco::test
