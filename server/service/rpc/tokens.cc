#include "server/service/rpc/tokens.h"

#include <openssl/crypto.h>
#include <openssl/sha.h>

#include <algorithm>
#include <fstream>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "common/errors.h"

namespace oco::service {

absl::StatusOr<Tokens> Tokens::Load(const std::string& path) {
  std::ifstream file(path);
  if (!file) return Invalid("cannot read " + path);
  Tokens table;
  std::string line;
  for (int number = 1; std::getline(file, line); ++number) {
    if (const absl::Status status = table.AddLine(line); !status.ok()) {
      return Invalid(path, ", line ", number, ": ", status.message());
    }
  }
  // With no token the server would be open to all.
  if (table.tokens_.empty()) {
    return Invalid(path + " holds no token");
  }
  return table;
}

absl::StatusOr<Grant> Tokens::Authenticate(std::string_view header) const {
  if (tokens_.empty()) return Grant();
  constexpr std::string_view kScheme = "Bearer ";
  if (!absl::StartsWithIgnoreCase({header.data(), header.size()},
                                  {kScheme.data(), kScheme.size()})) {
    return absl::UnauthenticatedError("this server needs a bearer token");
  }
  const Grant* grant = Find(Hash(header.substr(kScheme.size())));
  if (grant == nullptr) {
    return absl::UnauthenticatedError("the bearer token is not known");
  }
  return *grant;
}

Tokens::Digest Tokens::Hash(std::string_view token) {
  Digest digest;
  SHA256(reinterpret_cast<const unsigned char*>(token.data()), token.size(),
         digest.data());
  return digest;
}

absl::Status Tokens::AddLine(const std::string& line) {
  const std::vector<std::string> words =
      absl::StrSplit(line, absl::ByAnyChar(" \t\r"), absl::SkipEmpty());
  if (words.empty() || words[0].starts_with('#')) return absl::OkStatus();
  if (words.size() < 2 || words.size() > 3 ||
      (words[1] != "read" && words[1] != "write")) {
    return Invalid("expected TOKEN read|write [PREFIX]");
  }
  if (!std::ranges::all_of(words[0], absl::ascii_isgraph)) {
    return Invalid("a token must be printable ASCII");
  }
  const Digest digest = Hash(words[0]);
  if (Find(digest) != nullptr) {
    return Invalid("an earlier line has the same token");
  }
  tokens_.push_back({digest,
                     {.may_write = words[1] == "write",
                      .prefix = words.size() == 3 ? words[2] : ""}});
  return absl::OkStatus();
}

const Grant* Tokens::Find(const Digest& digest) const {
  const Grant* found = nullptr;
  for (const Token& token : tokens_) {
    if (CRYPTO_memcmp(token.digest.data(), digest.data(), digest.size()) == 0) {
      found = &token.grant;
    }
  }
  return found;
}

}  // namespace oco::service
