// What the tests of the service share: a bare gRPC connection.
#pragma once

#include <grpcpp/grpcpp.h>

#include <memory>
#include <string>

#include "absl/strings/str_cat.h"
#include "common/transport.h"
#include "oco/v1/learner_service.grpc.pb.h"
#include "tests/service/requests.h"
#include "tests/support/server_process.h"

namespace oco::test {

// Runs a server that is expected to end by itself.
inline ShellResult RunServer(const std::string& flags,
                             const std::string& environment = "") {
  return RunShell(absl::StrCat(environment, " timeout 60 ",
                               ProgramPath("oco-server"),
                               " --listen=127.0.0.1:0 ", flags));
}

// A connection without the client library's help.
class Wire {
 public:
  using Bytes = grpc::ByteBuffer;

  // A call of any method, whose messages are any bytes.
  class Call {
   public:
    Call(const Wire& wire, const std::string& method);

    bool Write(const std::string& bytes);
    bool Write(const google::protobuf::Message& message) {
      return Write(message.SerializeAsString());
    }
    bool Read(google::protobuf::Message& message);
    // Ends the requests, skips the remaining replies, and gives the status.
    absl::Status Finish();
    // Cuts the call off, without ending the requests.
    void Cancel() { context_.TryCancel(); }
    // After Finish: whether the server marked the status as a refusal.
    bool refused() const {
      return context_.GetServerTrailingMetadata().contains(kRefusalKey);
    }

   private:
    grpc::ClientContext context_;
    std::unique_ptr<grpc::ClientReaderWriter<Bytes, Bytes>> stream_;
  };

  explicit Wire(const ServerProcess& server, std::string token = "");

  const std::shared_ptr<grpc::Channel>& channel() const { return channel_; }

  // `method` is one of LearnerService, or else a whole path.
  template <typename Request>
  absl::Status Send(const std::string& method, const Request& request,
                    google::protobuf::Message* reply = nullptr) const {
    Call call(*this, method);
    call.Write(request);
    if (reply != nullptr) call.Read(*reply);
    return call.Finish();
  }

 private:
  std::shared_ptr<grpc::Channel> channel_;
  std::string token_;
};

}  // namespace oco::test
