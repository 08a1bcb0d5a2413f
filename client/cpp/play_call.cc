#include "client/cpp/play_call.h"

#include <utility>

namespace oco::client {

PlayCall::PlayCall(const Connection& connection,
                   const std::string& learner_id) {
  connection.AddMetadata(context_, learner_id);
  stream_ = connection.stub().AsyncPlay(&context_, &queue_, &writable_);
}

PlayCall::~PlayCall() {
  context_.TryCancel();
  queue_.Shutdown();
  void* tag = nullptr;
  bool ok = false;
  while (queue_.Next(&tag, &ok)) {
  }
}

void PlayCall::Write(const v1::RevealRequest& request) {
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
    failure_ = status_.ok()
                   ? absl::UnavailableError("the server ended the stream")
                   : FromGrpc(status_);
  } else if (ok) {
    reading_ = false;
    return std::move(reply_);
  } else {
    stream_->Finish(&status_, &status_);
  }
  return std::nullopt;
}

}  // namespace oco::client
