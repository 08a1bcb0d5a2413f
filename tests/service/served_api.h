// The API of a running server, learned only through its reflection service.
#pragma once

#include <google/protobuf/descriptor.h>
#include <google/protobuf/descriptor_database.h>

#include <string>
#include <vector>

#include "grpc/reflection/v1/reflection.pb.h"
#include "tests/service/wire.h"

namespace oco::test {

// Such as "/oco.v1.LearnerService/Decide".
inline std::string PathOf(const google::protobuf::MethodDescriptor& method) {
  return "/" + method.service()->full_name() + "/" + method.name();
}

class ServedApi {
 public:
  explicit ServedApi(const Wire& wire, const std::string& version = "v1") {
    Wire::Call call(wire, "/grpc.reflection." + version +
                              ".ServerReflection/ServerReflectionInfo");
    grpc::reflection::v1::ServerReflectionRequest request;
    grpc::reflection::v1::ServerReflectionResponse listed;
    grpc::reflection::v1::ServerReflectionResponse described;
    request.set_list_services("");
    EXPECT_TRUE(call.Write(request) && call.Read(listed));
    for (const auto& service : listed.list_services_response().service()) {
      services_.push_back(service.name());
      request.set_file_containing_symbol(service.name());
      EXPECT_TRUE(call.Write(request) && call.Read(described));
      AddFiles(described.file_descriptor_response());
    }
    EXPECT_OK(call.Finish());
  }

  const std::vector<std::string>& services() const { return services_; }
  const google::protobuf::DescriptorPool& pool() const { return pool_; }

  // Every method of every service, but for gRPC's own, which need no token.
  std::vector<const google::protobuf::MethodDescriptor*> methods() const {
    std::vector<const google::protobuf::MethodDescriptor*> methods;
    for (const std::string& name : services_) {
      if (name.starts_with("grpc.")) continue;
      const auto* service = pool_.FindServiceByName(name);
      EXPECT_NE(service, nullptr) << name;
      for (int i = 0; service != nullptr && i < service->method_count(); ++i) {
        methods.push_back(service->method(i));
      }
    }
    EXPECT_GE(methods.size(), 16);
    return methods;
  }

 private:
  void AddFiles(const grpc::reflection::v1::FileDescriptorResponse& files) {
    for (const std::string& bytes : files.file_descriptor_proto()) {
      google::protobuf::FileDescriptorProto file;
      google::protobuf::FileDescriptorProto known;
      ASSERT_TRUE(file.ParseFromString(bytes));
      if (!files_.FindFileByName(file.name(), &known)) files_.Add(file);
    }
  }

  std::vector<std::string> services_;
  google::protobuf::SimpleDescriptorDatabase files_;
  google::protobuf::DescriptorPool pool_{&files_};
};

}  // namespace oco::test
