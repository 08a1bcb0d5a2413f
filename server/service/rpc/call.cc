#include "server/service/rpc/call.h"

#include <grpcpp/support/proto_buffer_reader.h>

#include <new>
#include <string>

#include "absl/strings/str_cat.h"
#include "common/debug_check.h"
#include "common/errors.h"
#include "common/status_macros.h"
#include "common/transport.h"
#include "server/service/monitoring/log.h"
#include "server/service/rpc/event_loop.h"
#include "server/service/rpc/wire_scan.h"

namespace oco::service {
namespace {

// Replies this small pass even when slow readers have filled the buffers. It is
// the flow-control window that HTTP/2 starts a stream with.
constexpr int64_t kSmallReplyBytes = 64 << 10;

absl::Status Stopping() {
  return absl::UnavailableError("the server is stopping");
}

absl::Status SendStatus(bool sent) {
  return sent ? absl::OkStatus() : absl::CancelledError("the caller left");
}

// Whether a request that the server ends with this code has changed nothing.
// The host and the stores report every unknown outcome as UNAVAILABLE.
bool IsRefusal(absl::StatusCode code) {
  using enum absl::StatusCode;
  switch (code) {
    case kInvalidArgument:
    case kNotFound:
    case kAlreadyExists:
    case kPermissionDenied:
    case kResourceExhausted:
    case kFailedPrecondition:
    case kAborted:
    case kOutOfRange:
    case kUnimplemented:
    case kDataLoss:
    case kUnauthenticated:
      return true;
    default:
      return false;
  }
}

// Clients drop a status, code and all, whose escaped text passes 8 KiB. An
// escaped byte takes three.
grpc::Status ToGrpc(const absl::Status& status) {
  constexpr size_t kLongestMessage = 2000;
  std::string message(status.message());
  if (message.size() > kLongestMessage) {
    size_t end = kLongestMessage;
    while (end > 0 && (message[end] & 0xC0) == 0x80) --end;  // inside UTF-8
    message.replace(end, std::string::npos, "...");
  }
  return {static_cast<grpc::StatusCode>(status.code()), message};
}

}  // namespace

Call::Call(CallRegistry& registry, const Limits& limits,
           const Metrics::Method& metrics)
    : entry_(registry), limits_(limits), metrics_(&metrics) {}

Call::~Call() = default;

void Call::Await(grpc::AsyncGenericService& service,
                 grpc::ServerCompletionQueue& queue,
                 std::function<void(const std::shared_ptr<Call>&)> then) {
  const std::shared_ptr<Call> self = shared_from_this();
  Event* over = NewTag([self](bool) { self->OnOver(); });
  context_.AsyncNotifyWhenDone(over);
  Event* begun = NewTag([self, over, then = std::move(then)](bool ok) {
    if (!ok) {
      delete over;  // gRPC returns that tag only if the call began.
      return;
    }
    self->entry_.Begin(self);
    then(self);
  });
  service.RequestCall(&context_, &stream_, &queue, &queue, begun);
}

absl::Status Call::Admit(const Tokens* tokens, const AccessRule& rule,
                         const Metrics::Method& metrics) {
  rule_ = &rule;
  metrics_ = &metrics;
  if (tokens != nullptr) {
    const auto& metadata = context_.client_metadata();
    const auto header = metadata.find("authorization");
    const std::string_view credentials =
        header == metadata.end()
            ? std::string_view()
            : std::string_view(header->second.data(), header->second.size());
    OCO_ASSIGN_OR_RETURN(grant_, tokens->Authenticate(credentials));
  }
  CallRegistry& registry = entry_.registry();
  const int64_t open = stream_share_.Take(
      tokens != nullptr ? registry.streams : registry.public_streams, 1);
  return CheckLimit("the number of open calls", open, limits_.max_streams,
                    "--max-streams");
}

void Call::Read(Message& request, std::function<void(const ReadResult&)> then) {
  OCO_DCHECK(rule_ != nullptr);
  {
    const MutexLock lock(mutex_);
    OCO_DCHECK(!reader_);
    reader_ = std::move(then);
  }
  if (entry_.registry().draining()) return StopReading();
  stream_.Read(&incoming_, NewTag([self = shared_from_this(), &request](
                                      bool ok) { self->OnRead(request, ok); }));
}

void Call::StopReading() {
  if (const auto reader = TakeReader()) reader({.status = Stopping()});
}

void Call::OnRead(Message& request, bool ok) {
  const auto reader = TakeReader();
  if (!reader) return;  // StopReading has answered, and `request` may be gone.
  ReadResult result{.ended = !ok};
  if (ok) {
    result.bytes = static_cast<int64_t>(incoming_.Length());
    result.status = Decode(request, result.bytes);
    // A handler that overlooked the status would still learn nothing.
    if (!result.status.ok()) request.Clear();
  }
  incoming_.Clear();
  reader(result);
}

std::function<void(const ReadResult&)> Call::TakeReader() {
  const MutexLock lock(mutex_);
  return std::exchange(reader_, nullptr);
}

absl::Status Call::Decode(Message& request, int64_t bytes) {
  if (!rule_->Covers(request)) {
    return absl::InternalError(path() + " has no access rule for a " +
                               request.GetTypeName());
  }
  OCO_RETURN_IF_ERROR(CheckLimit("the request's size", bytes,
                                 limits_.max_request_bytes,
                                 "--max-request-bytes"));
  grpc::ProtoBufferReader scanned(&incoming_);
  const WireScan scan =
      ScanWire(scanned, static_cast<int>(bytes), *request.GetDescriptor(),
               limits_.max_request_fields);
  OCO_RETURN_IF_ERROR(scan.fault);
  OCO_RETURN_IF_ERROR(Parse(request));

  const Access access = rule_->Of(request);
  OCO_RETURN_IF_ERROR(grant_.Check(access, first_request_));
  first_request_ = false;
  // To ignore part of a write would be to learn the wrong thing.
  const bool strict =
      access.mode == Access::Mode::kWrite || access.refuse_unknown_fields;
  return strict ? scan.unknown : absl::OkStatus();
}

absl::Status Call::Parse(Message& request) {
  try {
    grpc::ProtoBufferReader bytes(&incoming_);
    if (request.ParseFromZeroCopyStream(&bytes)) return absl::OkStatus();
  } catch (const std::bad_alloc&) {
    return absl::ResourceExhaustedError(
        "the server has no memory for this request");
  }
  return Invalid("the request is not a valid ", request.GetTypeName(),
                 ": an array is cut short, or text is not UTF-8");
}

// A read fails alike at the end of the requests and on a cancelled call, and
// the notice of cancellation may come later. Sending tells the two apart.
void Call::ConfirmEnd(Done then) {
  stream_.SendInitialMetadata(
      NewTag([self = shared_from_this(), then = std::move(then)](bool ok) {
        then(SendStatus(ok));
      }));
}

absl::Status Call::Encode(const Message& reply, grpc::ByteBuffer& bytes) {
  const auto size = static_cast<int64_t>(reply.ByteSizeLong());
  const int64_t unsent =
      unsent_share_.Take(entry_.registry().unsent_bytes, size);
  if (size > kSmallReplyBytes && unsent > size &&
      unsent > limits_.max_buffer_bytes) {
    unsent_share_.Release();
    // Not a refusal, since the request may have been applied.
    return absl::UnavailableError(
        "too many replies are waiting to be read (--max-buffer-bytes)");
  }
  grpc::Slice slice(size);
  reply.SerializeWithCachedSizesToArray(const_cast<uint8_t*>(slice.begin()));
  grpc::ByteBuffer(&slice, 1).Swap(&bytes);
  return absl::OkStatus();
}

void Call::Write(const Message& reply, Done then) {
  grpc::ByteBuffer bytes;
  if (absl::Status status = Encode(reply, bytes); !status.ok()) {
    return then(std::move(status));
  }
  stream_.Write(bytes, NewTag([self = shared_from_this(),
                               then = std::move(then)](bool ok) {
                  self->unsent_share_.Release();
                  then(SendStatus(ok));
                }));
}

void Call::Finish(const Message& reply) {
  grpc::ByteBuffer bytes;
  if (const absl::Status status = Encode(reply, bytes); !status.ok()) {
    return Finish(status);
  }
  stream_.WriteAndFinish(bytes, {}, grpc::Status::OK,
                         NewTag([self = shared_from_this()](bool) {}));
}

void Call::Finish(const absl::Status& status) {
  if (!status.ok() && !absl::IsCancelled(status)) {
    metrics_->Refused(status.code());
    const bool our_fault = absl::IsInternal(status) || absl::IsUnknown(status);
    Log(our_fault ? Level::kError : Level::kDebug,
        absl::StrCat(metrics_->name(), " from ", context_.peer(), ": ",
                     status.ToString()));
  }
  if (IsRefusal(status.code())) context_.AddTrailingMetadata(kRefusalKey, "1");
  stream_.Finish(ToGrpc(status), NewTag([self = shared_from_this()](bool) {}));
}

void Call::WhenOver(std::function<void()> hook) {
  MutexLock lock(mutex_);
  if (!over_) {
    when_over_ = std::move(hook);
    return;
  }
  lock.Unlock();
  hook();
}

void Call::OnOver() {
  MutexLock lock(mutex_);
  over_ = true;
  const std::function<void()> hook = std::exchange(when_over_, nullptr);
  lock.Unlock();
  if (hook) hook();
}

}  // namespace oco::service
