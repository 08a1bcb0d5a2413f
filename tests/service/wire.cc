#include "tests/service/wire.h"

#include <utility>

namespace oco::test {

Wire::Wire(const ServerProcess& server, std::string token)
    : token_(std::move(token)) {
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  // A fixed window, so that a caller who does not read takes in little.
  arguments.SetInt(GRPC_ARG_HTTP2_BDP_PROBE, 0);
  arguments.SetMaxReceiveMessageSize(-1);
  channel_ = grpc::CreateCustomChannel(
      server.address(), grpc::InsecureChannelCredentials(), arguments);
}

Wire::Call::Call(const Wire& wire, const std::string& method) {
  if (!wire.token_.empty()) {
    context_.AddMetadata("authorization", "Bearer " + wire.token_);
  }
  context_.set_deadline(std::chrono::system_clock::now() +
                        std::chrono::minutes(2));
  const std::string path =
      method.starts_with('/') ? method : "/oco.v1.LearnerService/" + method;
  stream_.reset(grpc::internal::ClientReaderWriterFactory<Bytes, Bytes>::Create(
      wire.channel_.get(),
      {path.c_str(), grpc::internal::RpcMethod::BIDI_STREAMING}, &context_));
}

bool Wire::Call::Write(const std::string& bytes) {
  const grpc::Slice slice(bytes);
  return stream_->Write(Bytes(&slice, 1));
}

bool Wire::Call::Read(google::protobuf::Message& message) {
  Bytes bytes;
  grpc::Slice slice;
  return stream_->Read(&bytes) && bytes.DumpToSingleSlice(&slice).ok() &&
         message.ParseFromArray(slice.begin(), static_cast<int>(slice.size()));
}

absl::Status Wire::Call::Finish() {
  stream_->WritesDone();
  for (Bytes bytes; stream_->Read(&bytes);) {
  }
  const grpc::Status status = stream_->Finish();
  return {static_cast<Code>(status.error_code()), status.error_message()};
}

}  // namespace oco::test
