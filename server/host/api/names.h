// Checks on the names in a request, and the errors that quote them.
#pragma once

#include <string>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"

namespace oco::host {

// Learners and forecasters share their ids. `field` is for the message.
absl::Status CheckId(const char* field, const std::string& id);
inline absl::Status CheckLearnerId(const std::string& id) {
  return CheckId("learner_id", id);
}

// 128 random bits, in hexadecimal.
std::string NewUid();

// NOT_FOUND when `uid` is empty, which means that there is no such learner, or
// when `wanted` is set and is another uid.
absl::Status CheckFound(const std::string& id, absl::string_view uid,
                        absl::string_view wanted);

absl::Status ReusedIdError(const std::string& request_id);

// Puts the learner's id before the message of an error.
absl::Status AboutLearner(const std::string& id, const absl::Status& status);

}  // namespace oco::host
