// What a tool such as grpcurl does, which has no protos of its own.

#include <google/protobuf/dynamic_message.h>

#include "tests/service/served_api.h"

namespace oco::test {
namespace {

TEST(ReflectionTest, BothVersionsDescribeEveryServiceWithoutAToken) {
  const ScratchFolder folder;
  const ServerProcess server({"--token-file=" + folder.Write("t", "x read")});
  for (const char* version : {"v1", "v1alpha"}) {
    const ServedApi api(Wire(server), version);
    EXPECT_THAT(api.services(),
                ::testing::IsSupersetOf(
                    {"oco.v1.LearnerService", "grpc.health.v1.Health",
                     "grpc.reflection.v1.ServerReflection",
                     "grpc.reflection.v1alpha.ServerReflection"}));
    for (const std::string& name : api.services()) {
      EXPECT_NE(api.pool().FindServiceByName(name), nullptr) << name;
    }
  }
}

TEST(ReflectionTest, ItIsEnoughToCheckHealth) {
  const ServerProcess server;
  const Wire wire(server);
  const ServedApi api(wire);
  const auto* check =
      api.pool().FindMethodByName("grpc.health.v1.Health.Check");
  ASSERT_NE(check, nullptr);
  google::protobuf::DynamicMessageFactory factory;
  const std::unique_ptr<google::protobuf::Message> reply(
      factory.GetPrototype(check->output_type())->New());
  ASSERT_OK(wire.Send(PathOf(*check), std::string(), reply.get()));
  EXPECT_EQ(reply->ShortDebugString(), "status: SERVING");
}

TEST(ReflectionTest, AnUnknownNameIsAnsweredAndAHugeOneRefused) {
  const ServerProcess server;
  const Wire wire(server);
  Wire::Call call(wire,
                  "/grpc.reflection.v1.ServerReflection/ServerReflectionInfo");
  grpc::reflection::v1::ServerReflectionRequest request;
  grpc::reflection::v1::ServerReflectionResponse reply;
  request.set_file_containing_symbol("oco.v1.Absent");
  ASSERT_TRUE(call.Write(request) && call.Read(reply));
  EXPECT_EQ(reply.error_response().error_code(), grpc::NOT_FOUND);
  request.set_file_by_filename(std::string(5000, 'x'));
  call.Write(request);
  EXPECT_THAT(call.Finish(), FailsWith(Code::kInvalidArgument, "4096 bytes"));
}

}  // namespace
}  // namespace oco::test
