// Bearer tokens, and what each may do.
#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace oco::service {

// The rights of one caller.
struct Grant {
  bool may_write = true;
  std::string prefix;  // of the learner ids that it may touch

  // OK or PERMISSION_DENIED, whether or not the learner exists.
  absl::Status Check(const std::string& learner_id, bool writes) const;
};

// Immutable. It keeps digests only, and no error quotes a token.
class Access {
 public:
  // Lets everyone do everything.
  Access() = default;

  // Reads lines of `TOKEN read|write [PREFIX]`. Blank lines are skipped, and so
  // are those that start with '#'.
  static absl::StatusOr<Access> Load(const std::string& path);

  // The grant for the value of an `authorization` header, or UNAUTHENTICATED.
  // The time taken does not depend on how much of a token is right.
  absl::StatusOr<Grant> Authenticate(std::string_view header) const;

 private:
  using Digest = std::array<unsigned char, 32>;
  struct Token {
    Digest digest;
    Grant grant;
  };

  static Digest Hash(std::string_view token);
  absl::Status AddLine(const std::string& line);
  const Grant* Find(const Digest& digest) const;

  std::vector<Token> tokens_;
};

}  // namespace oco::service
