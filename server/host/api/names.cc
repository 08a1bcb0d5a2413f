#include "server/host/api/names.h"

#include <algorithm>
#include <random>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "common/errors.h"

namespace oco::host {
namespace {

constexpr size_t kLongestId = 128;

bool IsIdCharacter(char c) {
  return absl::ascii_isalnum(c) || c == '.' || c == '_' || c == '/' || c == '-';
}

}  // namespace

absl::Status CheckId(const char* field, const std::string& id) {
  if (!id.empty() && id.size() <= kLongestId && absl::ascii_isalnum(id[0]) &&
      std::ranges::all_of(id, IsIdCharacter)) {
    return absl::OkStatus();
  }
  return Invalid(field, " is ", Quote(id), ", but must be 1 to ", kLongestId,
                 " letters, digits and . _ / -, starting with a letter or "
                 "digit");
}

std::string NewUid() {
  thread_local std::random_device device;
  return absl::StrFormat("%08x%08x%08x%08x", device(), device(), device(),
                         device());
}

absl::Status CheckFound(const std::string& id, absl::string_view uid,
                        absl::string_view wanted) {
  if (uid.empty()) {
    return absl::NotFoundError(absl::StrCat("there is no learner ", Quote(id)));
  }
  if (!wanted.empty() && wanted != uid) {
    return absl::NotFoundError(
        absl::StrCat("there is no learner ", Quote(id), " with uid ",
                     Quote(wanted), ": another learner now has that id"));
  }
  return absl::OkStatus();
}

absl::Status ReusedIdError(const std::string& request_id) {
  return Invalid("request_id ", Quote(request_id),
                 " was already used for a different request");
}

absl::Status AboutLearner(const std::string& id, const absl::Status& status) {
  if (status.ok()) return status;
  return {status.code(),
          absl::StrCat("learner ", Quote(id), ": ", status.message())};
}

}  // namespace oco::host
