// Bearer tokens, and what each may do.
#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "server/service/rpc/access.h"

namespace oco::service {

// Immutable. It keeps digests only, and no error quotes a token.
class Tokens {
 public:
  // Lets everyone do everything.
  Tokens() = default;

  // Reads lines of `TOKEN read|write [PREFIX]`. Blank lines are skipped, and so
  // are those that start with '#'.
  static absl::StatusOr<Tokens> Load(const std::string& path);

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
