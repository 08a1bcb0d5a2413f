#include "client/cpp/play_call.h"

#include <grpcpp/generic/generic_stub.h>

#include <limits>
#include <utility>

namespace oco::client {

absl::StatusOr<grpc::ByteBuffer> Serialize(const v1::RevealRequest& request) {
  const size_t size = request.ByteSizeLong();
  if (size > std::numeric_limits<int>::max()) {
    return absl::ResourceExhaustedError("a request must be below 2 GiB");
  }
  grpc::Slice slice(size);
  request.SerializeWithCachedSizesToArray(const_cast<uint8_t*>(slice.begin()));
  return grpc::ByteBuffer(&slice, 1);
}

PlayCall::PlayCall(const Connection& connection,
                   const std::string& learner_id) {
  connection.AddMetadata(context_, learner_id);
  stream_ = grpc::TemplatedGenericStub<grpc::ByteBuffer, v1::RevealResponse>(
                connection.channel())
                .PrepareCall(&context_, "/oco.v1.LearnerService/Play", &queue_);
  stream_->StartCall(&writable_);
}

PlayCall::~PlayCall() {
  context_.TryCancel();
  queue_.Shutdown();
  void* tag = nullptr;
  bool ok = false;
  while (queue_.Next(&tag, &ok)) {
  }
}

void PlayCall::Write(const grpc::ByteBuffer& request) {
  writable_ = false;
  stream_->Write(request, &writable_);
}

std::optional<v1::RevealResponse> PlayCall::Poll() {
  // As late as possible: a read that begins before the next write costs a
  // packet of its own, to open the flow-control window.
  if (!std::exchange(reading_, true)) stream_->Read(&reply_, &reply_);
  void* tag = nullptr;
  bool ok = false;
  queue_.Next(&tag, &ok);
  if (tag == &writable_) {
    writable_ = ok;  // After a failed write, the reads run on to the status.
  } else if (tag == &status_) {
    failure_ =
        status_.ok()
            ? Outcome{absl::UnavailableError("the server ended the stream")}
            : ReadOutcome(status_, context_);
  } else if (ok && !reply_.has_regret()) {
    // A stream that breaks behind a proxy may first yield an empty message.
    failure_ =
        Outcome{absl::UnavailableError("the stream gave an empty reply")};
  } else if (ok) {
    reading_ = false;
    return std::move(reply_);
  } else {
    stream_->Finish(&status_, &status_);
  }
  return std::nullopt;
}

}  // namespace oco::client
