// Tokens, TLS, and the guard on open ports.

#include <google/protobuf/dynamic_message.h>

#include <map>
#include <set>

#include "tests/service/served_api.h"

namespace oco::test {
namespace {

using ::testing::HasSubstr;
using ::testing::Not;

constexpr char kTokens[] = R"(# who may do what
admin-secret   write

reader-secret  read
team-secret    write  team/
)";

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

// The methods that change nothing when a request only names an id. Any other
// is taken for a write.
const std::set<std::string> kReadMethods = {
    "GetLearner",  "ListLearners",  "Decide",       "GetRegret",
    "GetSolution", "GetHistory",    "Watch",        "ListTickets",
    "FleetDecide", "ExportLearner", "GetForecaster"};

// Puts `id` in each field that names learners or forecasters, at the top of a
// request or in a message there. Returns the number of such fields.
int NameId(Message& request, const std::string& id, bool top = true) {
  const auto& fields = *request.GetReflection();
  int named = 0;
  for (int i = 0; i < request.GetDescriptor()->field_count(); ++i) {
    const FieldDescriptor* field = request.GetDescriptor()->field(i);
    const std::string& name = field->name();
    if (name.starts_with("learner_id") || name.starts_with("forecaster_id") ||
        (name == "keys" && field->containing_type()->name() == "Fleet")) {
      field->is_repeated() ? fields.AddString(&request, field, id)
                           : fields.SetString(&request, field, id);
      ++named;
    } else if (top && field->message_type() != nullptr && !field->is_map()) {
      const int inside =
          NameId(field->is_repeated() ? *fields.AddMessage(&request, field)
                                      : *fields.MutableMessage(&request, field),
                 id, /*top=*/false);
      if (inside == 0) fields.ClearField(&request, field);
      named += inside;
    }
  }
  return named;
}

class TokenTest : public ::testing::Test {
 protected:
  TokenTest() {
    for (const char* id : {"other", "team/a", "team/b", "teamster"}) {
      Must(admin.Create(id, HedgeSpec()));
    }
  }

  // The status of each method of each service that the server lists, for a
  // request that only names an id.
  std::map<std::string, Code> TryAll(const std::string& token,
                                     const std::string& id) const {
    const Wire wire(server, token);
    const ServedApi api(wire);
    google::protobuf::DynamicMessageFactory factory;
    std::map<std::string, Code> codes;
    for (const auto* method : api.methods()) {
      const std::unique_ptr<Message> request(
          factory.GetPrototype(method->input_type())->New());
      EXPECT_EQ(NameId(*request, id) == 0, method->name() == "ListLearners")
          << "NameId does not know the ids of " << method->name();
      codes[method->name()] = wire.Send(PathOf(*method), *request).code();
    }
    return codes;
  }

  std::vector<std::string> Listed(const std::string& request) {
    const auto page = Must(server.Connect({.token = "team-secret"})
                               .List(Parse<v1::ListLearnersRequest>(request)));
    std::vector<std::string> ids;
    for (const auto& entry : page.learners()) ids.push_back(entry.learner_id());
    return ids;
  }

  ScratchFolder folder;
  ServerProcess server{{"--token-file=" + folder.Write("tokens", kTokens)}};
  client::Client admin = server.Connect({.token = "admin-secret"});
};

TEST_F(TokenTest, EveryMethodNeedsAKnownToken) {
  for (const char* token : {"", "admin-secre", "admin-secrets", "#"}) {
    for (const auto& [method, code] : TryAll(token, "other")) {
      EXPECT_EQ(code, Code::kUnauthenticated) << method << " " << token;
    }
  }
}

TEST_F(TokenTest, HealthNeedsNone) {
  EXPECT_OK(server.Connect().CheckHealth());
}

TEST_F(TokenTest, AReaderIsDeniedExactlyTheWrites) {
  for (const auto& [method, code] : TryAll("reader-secret", "absent")) {
    EXPECT_NE(code == Code::kPermissionDenied, kReadMethods.contains(method))
        << method;
  }
}

TEST_F(TokenTest, HoldingADecisionIsAWrite) {
  const auto learner =
      Must(server.Connect({.token = "reader-secret"}).Open("other"));
  EXPECT_OK(learner.Decide());
  EXPECT_THAT(learner.Decide(Parse<v1::DecideRequest>("hold: true")),
              FailsWith(Code::kPermissionDenied, "read-only"));
}

TEST_F(TokenTest, OutsideItsPrefixATokenCannotEvenTellWhatExists) {
  for (const char* id : {"teamster", "absent", ""}) {
    for (const auto& [method, code] : TryAll("team-secret", id)) {
      // These name nothing: a Blend without an id is a backtest.
      if (method == "ListLearners" || (method == "Blend" && *id == 0)) continue;
      EXPECT_EQ(code, Code::kPermissionDenied) << method << " " << id;
    }
  }
}

TEST_F(TokenTest, InsideItsPrefixATokenReachesEveryMethod) {
  for (const auto& [method, code] : TryAll("team-secret", "team/absent")) {
    EXPECT_THAT(code,
                Not(::testing::AnyOf(Code::kPermissionDenied,
                                     Code::kUnimplemented, Code::kInternal)))
        << method;
  }
}

TEST_F(TokenTest, AListingShowsOnlyTheTokensPrefix) {
  using ::testing::ElementsAre;
  EXPECT_THAT(Listed(""), ElementsAre("team/a", "team/b"));
  EXPECT_THAT(Listed("prefix: 'te'"), ElementsAre("team/a", "team/b"));
  EXPECT_THAT(Listed("prefix: 'team/b'"), ElementsAre("team/b"));
  EXPECT_THAT(Listed("prefix: 'other'"), ElementsAre());
  EXPECT_THAT(Listed("page_token: 'a'"), ElementsAre("team/a", "team/b"));
}

TEST_F(TokenTest, AStreamCannotTurnToALearnerOutsideThePrefix) {
  const Wire wire(server, "team-secret");
  Wire::Call play(wire, "Play");
  play.Write(Round(0, 1, "team/a"));
  play.Write(Round(0, 1, "other"));
  EXPECT_EQ(play.Finish().code(), Code::kPermissionDenied);
  EXPECT_EQ(RoundsOf(Must(admin.Open("team/a"))), 1);
  EXPECT_EQ(RoundsOf(Must(admin.Open("other"))), 0);

  Wire::Call import(wire, "ImportLearner");
  import.Write(Parse<v1::ImportLearnerRequest>("learner_id: 'team/new'"));
  import.Write(Parse<v1::ImportLearnerRequest>("learner_id: 'new'"));
  EXPECT_EQ(import.Finish().code(), Code::kPermissionDenied);
}

TEST(TokenFileTest, ABadFileIsRefusedByLineWithoutQuotingIt) {
  const ScratchFolder folder;
  for (const auto& [text, complaint] :
       {std::pair{"hunter2 admin\n", "line 1"},
        {"\nwrite hunter2\n", "line 2"},
        {"hunter2 read\nhunter2 write\n", "same token"},
        {"# hunter2 write\n", "no token"}}) {
    const ShellResult result =
        RunServer("--in-memory --token-file " + folder.Write("tokens", text));
    EXPECT_EQ(result.exit_code, 1);
    EXPECT_THAT(result.output, HasSubstr(complaint));
    EXPECT_THAT(result.output, Not(HasSubstr("hunter2")));
  }
}

class TlsTest : public ::testing::Test {
 protected:
  // Each certificate is its own authority.
  TlsTest() {
    for (const char* name : {"server", "client", "stranger"}) {
      const ShellResult made = RunShell(absl::StrCat(
          "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 "
          "-nodes -days 2 -addext subjectAltName=DNS:oco.test,IP:127.0.0.1 "
          "-subj /CN=",
          name, " -out ", Cert(name), " -keyout ", Key(name)));
      EXPECT_EQ(made.exit_code, 0) << made.output;
    }
  }

  std::string Cert(const char* name) const {
    return absl::StrCat(folder.path(), "/", name, ".pem");
  }
  std::string Key(const char* name) const { return Cert(name) + ".key"; }

  static Code Reach(const ServerProcess& server,
                    client::ClientOptions options) {
    options.retry_for = {};
    return server.Connect(options).List().status().code();
  }

  ScratchFolder folder;
  std::string cert_flag = "--tls-cert=" + Cert("server");
  std::string key_flag = "--tls-key=" + Key("server");
};

TEST_F(TlsTest, AClientMustTrustTheServerUnderItsName) {
  const ServerProcess server({cert_flag, key_flag});
  const std::string ca = Cert("server");
  EXPECT_EQ(Reach(server, {.tls_ca_file = ca}), Code::kOk);
  EXPECT_EQ(Reach(server, {.tls_ca_file = ca, .tls_server_name = "oco.test"}),
            Code::kOk);
  EXPECT_EQ(Reach(server, {.tls_ca_file = ca, .tls_server_name = "no.test"}),
            Code::kUnavailable);
  EXPECT_EQ(Reach(server, {.tls_ca_file = Cert("stranger")}),
            Code::kUnavailable);
  EXPECT_EQ(Reach(server, {}), Code::kUnavailable);
}

TEST_F(TlsTest, MutualTlsAdmitsOnlyCertificatesOfItsAuthority) {
  const ServerProcess server(
      {cert_flag, key_flag, "--tls-client-ca=" + Cert("client")});
  const auto as = [&](const char* name) {
    return Reach(server, {.tls_ca_file = Cert("server"),
                          .tls_cert_file = Cert(name),
                          .tls_key_file = Key(name)});
  };
  EXPECT_EQ(as("client"), Code::kOk);
  EXPECT_EQ(as("stranger"), Code::kUnavailable);
  EXPECT_EQ(Reach(server, {.tls_ca_file = Cert("server")}), Code::kUnavailable);
}

TEST_F(TlsTest, HalfOrMismatchedFilesStopTheServer) {
  for (const std::string& flags :
       {cert_flag, key_flag, "--tls-client-ca=" + Cert("client"),
        cert_flag + " --tls-key=" + Key("client")}) {
    const ShellResult result = RunServer("--in-memory " + flags);
    EXPECT_EQ(result.exit_code, 1) << flags;
    EXPECT_THAT(result.output, HasSubstr("TLS")) << flags;
  }
}

// The guard speaks before the store is opened. This store cannot be, so no port
// opens whatever the guard does.
TEST_F(TlsTest, BeyondLoopbackItTakesTlsAndAuthenticationOrAFlag) {
  const std::string store = "--data-dir=" + folder.Write("not-a-folder", "");
  const auto guarded = [&](const std::string& listen, const std::string& more) {
    const ShellResult result =
        RunServer(absl::StrCat(store, " --listen '", listen, "' ", more));
    EXPECT_EQ(result.exit_code, 1);
    return result.output.find("--allow-insecure") != std::string::npos;
  };
  const std::string tls = cert_flag + " " + key_flag;
  const std::string tokens = " --token-file=" + folder.Write("t", kTokens);
  EXPECT_TRUE(guarded("0.0.0.0:0", ""));
  EXPECT_TRUE(guarded("[::]:0", tls));
  EXPECT_TRUE(guarded("0.0.0.0:0", tokens));
  EXPECT_TRUE(guarded("127.0.0.1.invalid:0", ""));
  EXPECT_FALSE(guarded("0.0.0.0:0", tls + tokens));
  EXPECT_FALSE(
      guarded("0.0.0.0:0", tls + " --tls-client-ca=" + Cert("client")));
  EXPECT_FALSE(guarded("0.0.0.0:0", "--allow-insecure"));
  EXPECT_FALSE(guarded("[::1]:0", ""));
}

}  // namespace
}  // namespace oco::test
