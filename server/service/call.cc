#include "server/service/call.h"

#include <grpcpp/impl/codegen/proto_utils.h>

#include <new>
#include <string>

#include "absl/strings/str_cat.h"
#include "common/transport.h"
#include "server/learning/checks/limits.h"
#include "server/service/event_loop.h"
#include "server/service/log.h"
#include "server/service/wire_scan.h"

namespace oco::service {
namespace {

// Replies this small pass even when slow readers have filled the buffers.
constexpr int64_t kSmallReplyBytes = 64 << 10;

absl::Status Stopping() {
  return absl::UnavailableError("the server is stopping");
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

// Clients drop a status, code and all, whose escaped text passes 8 KiB.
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

Call::Call(Traffic& traffic, const Options& options,
           const Metrics::Method& method)
    : presence_(traffic), options_(options), method_(method) {}

Call::~Call() = default;

void Call::Await(
    const std::function<void(grpc::ServerContext&, Stream&, void*)>& request,
    std::function<void(const std::shared_ptr<Call>&)> then) {
  const std::shared_ptr<Call> self = shared_from_this();
  Event* over = NewTag([self](bool) { self->OnOver(); });
  context_.AsyncNotifyWhenDone(over);
  request(context_, stream_,
          NewTag([self, over, then = std::move(then)](bool ok) {
            if (!ok) {
              delete over;  // gRPC returns that tag only if the call began.
              return;
            }
            self->presence_.Begin(self);
            then(self);
          }));
}

absl::Status Call::Admit(const Access* access) {
  Traffic& traffic = presence_.traffic();
  if (access != nullptr) {
    const auto& metadata = context_.client_metadata();
    const auto header = metadata.find("authorization");
    absl::StatusOr<Grant> grant = access->Authenticate(
        header == metadata.end()
            ? std::string_view()
            : std::string_view(header->second.data(), header->second.size()));
    if (!grant.ok()) return grant.status();
    grant_ = *std::move(grant);
  }
  const int64_t open = stream_share_.Take(
      access != nullptr ? traffic.streams : traffic.health_streams, 1);
  return CheckLimit("the number of open calls", open, options_.max_streams,
                    "--max-streams");
}

void Call::Read(Message& request, std::function<void(const Arrival&)> then) {
  {
    const std::lock_guard lock(mutex_);
    reader_ = std::move(then);
  }
  if (presence_.traffic().draining()) return StopReading();
  stream_.Read(&incoming_, NewTag([self = shared_from_this(), &request](
                                      bool ok) { self->OnRead(request, ok); }));
}

void Call::StopReading() {
  if (const auto reader = TakeReader()) reader({.status = Stopping()});
}

void Call::OnRead(Message& request, bool ok) {
  const auto reader = TakeReader();
  if (!reader) return;  // StopReading has answered, and `request` may be gone.
  const Arrival arrival = ok ? Decode(request) : Arrival{.ended = true};
  incoming_.Clear();
  reader(arrival);
}

std::function<void(const Arrival&)> Call::TakeReader() {
  const std::lock_guard lock(mutex_);
  return std::exchange(reader_, nullptr);
}

Arrival Call::Decode(Message& request) {
  const auto bytes = static_cast<int64_t>(incoming_.Length());
  const absl::Status size =
      CheckLimit("the request's size", bytes, options_.max_request_bytes,
                 "--max-request-bytes");
  if (!size.ok()) return {.status = size};

  grpc::ProtoBufferReader scanned(&incoming_);
  const WireScan scan =
      ScanWire(scanned, static_cast<int>(bytes), *request.GetDescriptor(),
               options_.max_request_fields);
  if (!scan.fault.ok()) return {.status = scan.fault};

  try {
    grpc::ProtoBufferReader parsed(&incoming_);
    if (request.ParseFromZeroCopyStream(&parsed)) {
      return {.unknown = scan.unknown, .bytes = bytes};
    }
  } catch (const std::bad_alloc&) {
    return {.status = absl::ResourceExhaustedError(
                "the server has no memory for this request")};
  }
  return {.status = absl::InvalidArgumentError(
              absl::StrCat("the request is not a valid ", request.GetTypeName(),
                           ": an array is cut short, or text is not UTF-8"))};
}

absl::Status Call::Encode(const Message& reply, grpc::ByteBuffer& bytes) {
  const auto size = static_cast<int64_t>(reply.ByteSizeLong());
  const int64_t unsent =
      unsent_share_.Take(presence_.traffic().unsent_bytes, size);
  if (size > kSmallReplyBytes && unsent > size &&
      unsent > options_.max_buffer_bytes) {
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

void Call::Write(const Message& reply, std::function<void(absl::Status)> then) {
  grpc::ByteBuffer bytes;
  if (absl::Status status = Encode(reply, bytes); !status.ok()) {
    return then(std::move(status));
  }
  stream_.Write(
      bytes,
      NewTag([self = shared_from_this(), then = std::move(then)](bool ok) {
        self->unsent_share_.Release();
        then(ok ? absl::OkStatus() : absl::CancelledError("the caller left"));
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
    method_.Refused(status.code());
    const bool our_fault = absl::IsInternal(status) || absl::IsUnknown(status);
    Log(our_fault ? Level::kError : Level::kDebug,
        absl::StrCat(method_.name(), " from ", context_.peer(), ": ",
                     status.ToString()));
  }
  if (IsRefusal(status.code())) context_.AddTrailingMetadata(kRefusalKey, "1");
  stream_.Finish(ToGrpc(status), NewTag([self = shared_from_this()](bool) {}));
}

void Call::WhenOver(std::function<void()> hook) {
  std::unique_lock lock(mutex_);
  if (!over_) {
    when_over_ = std::move(hook);
    return;
  }
  lock.unlock();
  hook();
}

void Call::OnOver() {
  std::unique_lock lock(mutex_);
  over_ = true;
  const std::function<void()> hook = std::exchange(when_over_, nullptr);
  lock.unlock();
  if (hook) hook();
}

}  // namespace oco::service
