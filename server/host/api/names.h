// Checks on the names in a request, and the errors that quote them.
#pragma once

#include <string>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "common/errors.h"

namespace oco::host {

absl::Status CheckLearnerId(const std::string& id);

// 128 random bits, in hexadecimal.
std::string NewUid();

// OK when the learner exists, as `uid` says, and is the one `wanted`, if any.
absl::Status CheckFound(const std::string& id, absl::string_view uid,
                        absl::string_view wanted);

absl::Status ReusedIdError(const std::string& request_id);

// The same status, said of a learner.
absl::Status AboutLearner(const std::string& id, const absl::Status& status);

}  // namespace oco::host
