// One request on its way through a learner's slot.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>

#include "absl/strings/string_view.h"
#include "server/host/host.h"
#include "server/host/learners/hosted_learner.h"

namespace oco::host {

// Links the calls of one stream, so that none runs after one has failed. Only
// their slot touches it.
struct Chain {
  bool broken = false;  // a call has failed, though it may yet be run again
  bool ended = false;   // its caller has been told
};

struct Call {
  enum class Kind { kRead, kChange, kCreate, kDelete };

  Kind kind = Kind::kRead;
  // When not empty, the learner must have this uid.
  absl::string_view uid;
  // The request's size in memory.
  int64_t bytes = 0;
  // How many passes over the learner it may take. Zero: too costly for a
  // caller's thread in any case.
  int64_t passes = 1;
  // Fills the reply. After a lost race it runs again, with the reply cleared.
  // The learner is null only for kCreate, which may set it. Unset for kDelete.
  std::function<absl::Status(std::unique_ptr<HostedLearner>&)> run;
  google::protobuf::MessageLite* reply = nullptr;
  // The same as `reply`, for a Reveal.
  const v1::RevealResponse* revealed = nullptr;
  std::shared_ptr<Chain> chain;
  Done done;
  // When not OK, the call fails with this in its turn, without running.
  absl::Status refusal;

  // The rest is the slot's.
  absl::Status status;
  bool fresh = false;  // the store has been read since the call arrived
};

}  // namespace oco::host
