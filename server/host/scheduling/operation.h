// One request on its way through a slot.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>

#include "absl/strings/string_view.h"
#include "server/host/api/streams.h"
#include "server/host/durability/durable_state.h"

namespace oco::host {

// Links the operations of one stream, so that none runs after one has failed.
// Only their slot touches it.
struct Chain {
  bool broken = false;  // an operation has failed, though it may yet run again
  bool ended = false;   // the caller has been told of a failure
};

struct Operation {
  enum class Kind { kRead, kChange, kCreate, kCreateOrChange, kDelete };

  bool may_create() const {
    return kind == Kind::kCreate || kind == Kind::kCreateOrChange;
  }

  Kind kind = Kind::kRead;
  // For kRead: runs even if the store holds nothing under the id.
  bool allow_missing = false;
  // When not empty, the state must have this uid.
  absl::string_view uid;
  // The request's size in memory.
  int64_t bytes = 0;
  // How many passes over the state it may take, which decides whether it is
  // cheap enough for the caller's thread. Zero: it always needs a worker.
  int64_t passes = 1;
  // Fills the reply. After a lost race it runs again, with the reply cleared.
  // The state can be null with `allow_missing`, or with may_create(), when
  // `run` may set it. Unset for kDelete.
  std::function<absl::Status(std::unique_ptr<DurableState>&)> run;
  google::protobuf::MessageLite* reply = nullptr;
  std::shared_ptr<Chain> chain;
  Done done;
  // When not OK, the operation fails with this in its order, without running.
  absl::Status refusal;

  // The slot sets these two.
  absl::Status status;
  bool fresh = false;  // the store has been read since the operation arrived
};

}  // namespace oco::host
