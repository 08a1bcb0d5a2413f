// The call that brings a learner into being, from a spec or from an export.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "server/host/scheduling/operation.h"

namespace oco::host {

struct Creation {
  std::string id;
  // A repeat has the same of both.
  std::string request_id;
  uint64_t fingerprint = 0;
  // Called on a worker, when the id is free and another learner is allowed.
  std::function<absl::StatusOr<std::unique_ptr<HostedLearner>>()> make;
};

Call CreationCall(Environment& env, Creation creation, v1::Learner& reply,
                  Done done);

// ALREADY_EXISTS, unless the request is the one that made the learner.
absl::Status CheckIsOrigin(const HostedLearner& learner, const std::string& id,
                           const std::string& request_id);

}  // namespace oco::host
