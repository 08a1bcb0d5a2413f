#include "client/cpp/retrier.h"

#include <algorithm>
#include <random>
#include <thread>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "common/transport.h"

namespace oco::client {
namespace {

using std::chrono::milliseconds;
using std::chrono::system_clock;

constexpr milliseconds kFirstPause{10};

bool WasCutShort(const Outcome& outcome) {
  switch (outcome.status.code()) {
    // This library reads no status of a call that it has cancelled itself.
    case absl::StatusCode::kCancelled:
    case absl::StatusCode::kUnknown:
    case absl::StatusCode::kInternal:
      return true;
    // A release 1 server names the limit. gRPC's memory quota does not.
    case absl::StatusCode::kResourceExhausted:
      return !outcome.marked &&
             !absl::StrContains(outcome.status.message(), "the limit");
    default:
      return false;
  }
}

// The server gives these before it looks for a repeat, so they say nothing
// about an earlier attempt.
bool PrecedesRepeatCheck(const absl::Status& status) {
  return absl::IsResourceExhausted(status) || absl::IsUnauthenticated(status) ||
         absl::IsPermissionDenied(status);
}

}  // namespace

Deadline FromNow(milliseconds span) {
  return system_clock::now() +
         std::min<milliseconds>(span, std::chrono::years(100));
}

Outcome ReadOutcome(const grpc::Status& status,
                    const grpc::ClientContext& context) {
  if (status.ok()) return {};
  Outcome outcome{
      .status = {static_cast<absl::StatusCode>(status.error_code()),
                 status.error_message()},
      .marked = context.GetServerTrailingMetadata().contains(kRefusalKey)};
  if (WasCutShort(outcome)) {
    outcome.status = absl::UnavailableError(status.error_message());
  }
  return outcome;
}

bool Retrier::ShouldRetry(Outcome& outcome) {
  absl::Status& status = outcome.status;
  if (status.ok() || absl::IsDeadlineExceeded(status)) return false;
  const auto earlier = std::exchange(unconfirmed_, std::nullopt);
  const bool confirmed = earlier == status.code();
  if (earlier && !confirmed) in_doubt_ = true;

  if (absl::IsUnavailable(status)) {
    in_doubt_ |= !absl::StrContains(status.message(), "failed to connect");
  } else if (in_doubt_ && PrecedesRepeatCheck(status)) {
    status = absl::UnavailableError(
        absl::StrCat("an attempt got no answer, and its repeat was refused: ",
                     status.message()));
  } else if (outcome.marked || confirmed) {
    return false;
  } else {
    unconfirmed_ = status.code();
    if (!earlier || Pause()) return true;
    status = absl::UnavailableError(status.message());
    return false;
  }
  return Pause();
}

void Retrier::Answered(bool in_doubt) {
  give_up_.reset();
  unconfirmed_.reset();
  in_doubt_ = in_doubt;
}

bool Retrier::Pause() {
  const auto now = system_clock::now();
  if (!give_up_) {
    give_up_ = std::min(deadline_, FromNow(retry_for_));
    pause_ = kFirstPause;
  }
  // Jitter keeps the clients of a restarted server from arriving together.
  const auto pause = pause_ / 2 + pause_ * (std::random_device()() % 51) / 100;
  if (now + pause >= *give_up_) return false;
  pause_ = std::min(2 * pause_, kLongestPause);
  std::this_thread::sleep_for(pause);
  // A channel reconnects only while some thread polls it.
  channel_.WaitForConnected(
      std::min(now + pause + kLongestPause, now + (*give_up_ - now) / 2));
  return true;
}

}  // namespace oco::client
