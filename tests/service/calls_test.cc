// What the calls do on the wire, and their status codes.

#include <google/protobuf/unknown_field_set.h>

#include <cmath>
#include <sstream>

#include "tests/service/served_api.h"

namespace oco::test {
namespace {

using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

class CallsTest : public ::testing::Test {
 protected:
  ServerProcess server;
  client::Client client = server.Connect();
  client::Learner learner = Must(client.Create("h", HedgeSpec()));
  Wire wire{server};
};

void AddUnknownField(google::protobuf::Message& message) {
  message.GetReflection()->MutableUnknownFields(&message)->AddVarint(99, 1);
}

TEST_F(CallsTest, ARoundIsChargedBeforeItIsLearned) {
  v1::RevealRequest request = Round(0, 1, "h");
  request.set_per_round(true);
  v1::RevealResponse reply;
  ASSERT_OK(wire.Send("Reveal", request, &reply));
  EXPECT_THAT(reply.costs(), ElementsAre(0.5));
  EXPECT_EQ(reply.next().round(), 2);
  EXPECT_THAT(reply.next().weights(), ElementsAre(DoubleNear(0.731059, 1e-6),
                                                  DoubleNear(0.268941, 1e-6)));
}

TEST_F(CallsTest, EachMistakeHasItsStatusCode) {
  EXPECT_THAT(client.Open("absent"), FailsWith(Code::kNotFound, "absent"));
  EXPECT_THAT(client.Create("h", HedgeSpec()),
              FailsWith(Code::kAlreadyExists, "h"));
  EXPECT_THAT(client.Create("no spaces\n", HedgeSpec()),
              FailsWith(Code::kInvalidArgument, "learner_id"));
  EXPECT_THAT(learner.Reveal(Round(0, NAN)),
              FailsWith(Code::kInvalidArgument, "nan"));

  v1::RevealRequest early = Round(0, 1);
  early.set_expected_round(5);
  EXPECT_THAT(learner.Reveal(early), FailsWith(Code::kAborted, "5"));

  v1::RevealRequest gap = Round(0, 1);
  gap.set_writer_id("w");
  gap.set_sequence(2);
  EXPECT_THAT(learner.Reveal(gap),
              FailsWith(Code::kFailedPrecondition, "writer"));
  EXPECT_THAT(wire.Send("Guess", gap), FailsWith(Code::kUnimplemented, ""));
  EXPECT_EQ(RoundsOf(learner), 0);
}

TEST_F(CallsTest, NoMethodHangsOnAnEmptyOrMalformedRequest) {
  const ServedApi api(wire);
  for (const auto* method : api.methods()) {
    const std::string path = PathOf(*method);
    EXPECT_THAT(wire.Send(path, std::string("\x0a\x7f")),
                FailsWith(Code::kInvalidArgument, "not a valid"))
        << path;
    EXPECT_EQ(Wire::Call(wire, path).Finish().code(),
              method->name() == "Play" ? Code::kOk : Code::kInvalidArgument)
        << path;
  }
}

TEST_F(CallsTest, ARefusalIsMarkedAndASuccessIsNot) {
  for (const char* method : {"Reveal", "Play"}) {
    for (const auto& [request, refused] : {std::pair{Round(0, 1, "h"), false},
                                           {Round(0, NAN, "h"), true},
                                           {Round(0, 1, "absent"), true}}) {
      Wire::Call call(wire, method);
      call.Write(request);
      EXPECT_NE(call.Finish().ok(), refused);
      EXPECT_EQ(call.refused(), refused);
    }
  }
  EXPECT_EQ(RoundsOf(learner), 2);
}

TEST_F(CallsTest, TextThatIsNotUtf8IsRefused) {
  EXPECT_THAT(wire.Send("GetLearner", std::string("\x0a\x01\xff")),
              FailsWith(Code::kInvalidArgument, "UTF-8"));
}

TEST_F(CallsTest, ACompressedRequestIsRefused) {
  grpc::ClientContext context;
  context.set_compression_algorithm(GRPC_COMPRESS_GZIP);
  v1::RevealRequest request = Round(0, 1, "h");
  request.set_request_id(std::string(200, 'x'));  // something to compress
  v1::RevealResponse reply;
  EXPECT_FALSE(v1::LearnerService::NewStub(wire.channel())
                   ->Reveal(&context, request, &reply)
                   .ok());
  EXPECT_EQ(RoundsOf(learner), 0);
}

TEST_F(CallsTest, AWriteWithAnUnknownFieldAtAnyDepthIsRefused) {
  v1::RevealRequest request = Round(0, 1, "h");
  AddUnknownField(*request.mutable_losses()->mutable_linear());
  for (const char* method : {"Reveal", "Play"}) {
    EXPECT_THAT(wire.Send(method, request),
                FailsWith(Code::kInvalidArgument,
                          "oco.v1.Rows has no such field as number 99"));
  }
  v1::LearnerSpec spec = HedgeSpec();
  AddUnknownField(*spec.mutable_algorithm()->mutable_hedge());
  EXPECT_THAT(client.Create("new", spec),
              FailsWith(Code::kInvalidArgument, "Hedge"));
  EXPECT_EQ(RoundsOf(learner), 0);
}

TEST_F(CallsTest, AKnownFieldOfAnotherWireTypeIsUnknown) {
  const std::string ticket_as_number = "\x30\x01";
  EXPECT_THAT(wire.Send("Reveal", Round(0, 1, "h").SerializeAsString() +
                                      ticket_as_number),
              FailsWith(Code::kInvalidArgument, "number 6"));
}

TEST_F(CallsTest, AnUnknownEnumValueIsRefused) {
  v1::RevealRequest request;
  request.mutable_losses()->mutable_prediction()->set_function(
      static_cast<v1::PredictionLosses::Function>(77));
  EXPECT_THAT(learner.Reveal(request),
              FailsWith(Code::kInvalidArgument, "no such value as 77"));
}

TEST_F(CallsTest, AReadMayHaveUnknownFieldsButAHoldMayNot) {
  v1::DecideRequest request;
  AddUnknownField(request);
  EXPECT_OK(learner.Decide(request));
  request.set_hold(true);
  EXPECT_THAT(learner.Decide(request), FailsWith(Code::kInvalidArgument, "99"));
}

TEST_F(CallsTest, AHugeNameDoesNotDrownItsRefusal) {
  v1::RevealRequest request = Round(0, 1);
  for (const char letter : {'x', 'y'}) {
    request.mutable_losses()->mutable_linear()->add_names(
        std::string(100'000, letter));
  }
  const absl::Status status = learner.Reveal(request).status();
  EXPECT_FALSE(status.ok());
  EXPECT_THAT(std::string(status.message()), HasSubstr("name"));
}

TEST_F(CallsTest, PlayAnswersRequestsSentAheadInOrder) {
  Wire::Call play(wire, "Play");
  for (int i = 0; i < 300; ++i) ASSERT_TRUE(play.Write(Round(0, 1, "h")));
  v1::RevealResponse reply;
  for (int round = 1; round <= 300; ++round) {
    ASSERT_TRUE(play.Read(reply));
    ASSERT_EQ(reply.first_round(), round);
  }
  EXPECT_OK(play.Finish());
}

TEST_F(CallsTest, PlayEndsAtAFailureAndAppliesNothingAfterIt) {
  v1::RevealRequest unknown = Round(0, 1, "h");
  AddUnknownField(unknown);
  // The host refuses the first, and the service the second.
  for (const v1::RevealRequest& bad : {Round(0, NAN, "h"), unknown}) {
    const int64_t before = RoundsOf(learner);
    Wire::Call play(wire, "Play");
    for (int i = 0; i < 7; ++i) play.Write(i == 3 ? bad : Round(0, 1, "h"));
    int replies = 0;
    for (v1::RevealResponse reply; play.Read(reply);) ++replies;
    EXPECT_EQ(replies, 3);
    EXPECT_EQ(play.Finish().code(), Code::kInvalidArgument);
    EXPECT_EQ(RoundsOf(learner), before + 3);
  }
}

TEST_F(CallsTest, ResendingTheLastRoundsAfterADisconnectDoublesNone) {
  const auto send = [&](int from, bool duplicate) {
    Wire::Call play(wire, "Play");
    v1::RevealRequest request = Round(0, 1, "h");
    v1::RevealResponse reply;
    for (int round = from; round <= 1000; ++round) {
      request.set_request_id(absl::StrCat(round));
      ASSERT_TRUE(play.Write(request) && play.Read(reply));
      ASSERT_EQ(reply.first_round(), round);
      ASSERT_EQ(reply.duplicate(), duplicate);
    }
  };
  send(1, false);
  send(991, true);
  EXPECT_EQ(RoundsOf(learner), 1000);
}

TEST_F(CallsTest, AWatchEndsWhenItsLearnerIsDeleted) {
  Wire::Call watch(wire, "Watch");
  watch.Write(Parse<v1::WatchRequest>("learner_id: 'h'"));
  v1::HistoryPoint point;
  ASSERT_TRUE(watch.Read(point));
  ASSERT_OK(learner.Delete());
  EXPECT_EQ(watch.Finish().code(), Code::kNotFound);
}

TEST_F(CallsTest, AnUploadThatIsCutOffAfterItsLastPieceIsNotApplied) {
  std::ostringstream exported;
  ASSERT_OK(learner.Export(exported));
  v1::ImportLearnerRequest piece;
  piece.set_data(exported.str());
  for (int i = 0; i < 20; ++i) {
    piece.set_learner_id(absl::StrCat("cut", i));
    Wire::Call import(wire, "ImportLearner");
    ASSERT_TRUE(import.Write(piece));
    std::this_thread::sleep_for(std::chrono::milliseconds(i));
    import.Cancel();
  }
  piece.set_learner_id("whole");
  ASSERT_OK(wire.Send("ImportLearner", piece));
  EXPECT_EQ(Must(client.List()).learners_size(), 2);
}

}  // namespace
}  // namespace oco::test
