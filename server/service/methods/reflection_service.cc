#include "server/service/methods/reflection_service.h"

#include <google/protobuf/descriptor.h>
#include <google/protobuf/descriptor.pb.h>

#include <memory>
#include <set>
#include <string>

#include "grpc/reflection/v1/reflection.pb.h"

namespace oco::service {
namespace {

// The two versions differ only in their names, so these serve both.
using grpc::reflection::v1::ServerReflectionRequest;
using grpc::reflection::v1::ServerReflectionResponse;

using google::protobuf::FileDescriptor;

// A reply repeats its request, and callers need no token, so a large request
// would let a stranger fill --max-buffer-bytes. Real ones hold one name.
constexpr size_t kLargestReflectionRequest = 4096;

// Adds a file, and then whatever it imports.
void AddFile(const FileDescriptor& file, std::set<const FileDescriptor*>& added,
             ServerReflectionResponse& reply) {
  if (!added.insert(&file).second) return;
  google::protobuf::FileDescriptorProto proto;
  file.CopyTo(&proto);
  file.CopyJsonNameTo(&proto);
  reply.mutable_file_descriptor_response()->add_file_descriptor_proto(
      proto.SerializeAsString());
  for (int i = 0; i < file.dependency_count(); ++i) {
    AddFile(*file.dependency(i), added, reply);
  }
}

// Returns false if the request names nothing that is known. No message has
// extensions.
bool Describe(const std::vector<std::string>& services,
              const ServerReflectionRequest& request,
              ServerReflectionResponse& reply) {
  const auto& pool = *google::protobuf::DescriptorPool::generated_pool();
  const FileDescriptor* file = nullptr;
  switch (request.message_request_case()) {
    case ServerReflectionRequest::kListServices:
      for (const std::string& name : services) {
        reply.mutable_list_services_response()->add_service()->set_name(name);
      }
      return true;
    case ServerReflectionRequest::kAllExtensionNumbersOfType: {
      const std::string& type = request.all_extension_numbers_of_type();
      reply.mutable_all_extension_numbers_response()->set_base_type_name(type);
      return pool.FindMessageTypeByName(type) != nullptr;
    }
    case ServerReflectionRequest::kFileByFilename:
      file = pool.FindFileByName(request.file_by_filename());
      break;
    case ServerReflectionRequest::kFileContainingSymbol:
      file = pool.FindFileContainingSymbol(request.file_containing_symbol());
      break;
    default:
      break;
  }
  std::set<const FileDescriptor*> added;
  if (file != nullptr) AddFile(*file, added, reply);
  return file != nullptr;
}

absl::Status Reflect(const std::vector<std::string>& services,
                     const ServerReflectionRequest& request,
                     ServerReflectionResponse& reply) {
  if (request.ByteSizeLong() > kLargestReflectionRequest) {
    return Invalid("a reflection request may have ", kLargestReflectionRequest,
                   " bytes");
  }
  reply.set_valid_host(request.host());
  *reply.mutable_original_request() = request;
  if (!Describe(services, request, reply)) {
    reply.mutable_error_response()->set_error_code(grpc::NOT_FOUND);
    reply.mutable_error_response()->set_error_message("not found");
  }
  return absl::OkStatus();
}

}  // namespace

void AddReflection(std::vector<Service>& services) {
  const auto names = std::make_shared<std::vector<std::string>>();
  const Method info = Streaming<ServerReflectionRequest>(
      "ServerReflectionInfo", kNamesNoId, [names](const CallPtr& call) {
        AnswerEach<ServerReflectionRequest, ServerReflectionResponse>(
            call, [names](const auto& request, auto& reply, const Done& done) {
              done(Reflect(*names, request, reply));
            });
      });
  for (const char* name : {"grpc.reflection.v1.ServerReflection",
                           "grpc.reflection.v1alpha.ServerReflection"}) {
    services.push_back({.name = name, .methods = {info}, .is_public = true});
  }
  for (const Service& service : services) names->push_back(service.name);
}

}  // namespace oco::service
