#include "server/host/api/names.h"

#include <sys/random.h>

#include <algorithm>
#include <array>
#include <random>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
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
  // std::random_device is only the fallback, since it may ask the CPU for
  // seeds. That was 30% of the time of creating a small learner.
  std::array<char, 16> bits{};
  if (getrandom(bits.data(), bits.size(), 0) != std::ssize(bits)) {
    std::random_device device;
    for (char& byte : bits) byte = static_cast<char>(device());
  }
  return absl::BytesToHexString({bits.data(), bits.size()});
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
