// What both ends of a connection agree on, and need in order to secure it.
#pragma once

#include <arpa/inet.h>

#include <fstream>
#include <sstream>
#include <string>

#include "absl/status/statusor.h"

namespace oco {

// The key of the trailing metadata by which the server marks an error as a
// refusal: the request that it answers was not applied. gRPC and proxies give
// the same status codes without knowing that, and without this key.
inline constexpr char kRefusalKey[] = "oco-refused";

// Whether HOST:PORT or unix:PATH can be reached from this machine only. Of host
// names only "localhost" counts, since any other may resolve anywhere.
inline bool IsLoopback(const std::string& address) {
  if (address.starts_with("unix:")) return true;
  const std::string host = address.substr(0, address.rfind(':'));
  in_addr ipv4{};
  if (inet_pton(AF_INET, host.c_str(), &ipv4) == 1) {
    return ntohl(ipv4.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
  }
  return host == "localhost" || host == "[::1]";
}

// The text of a PEM file, or nothing for an empty path.
inline absl::StatusOr<std::string> ReadPem(const std::string& path) {
  if (path.empty()) return std::string();
  std::ifstream file(path);
  if (!file) return absl::InvalidArgumentError("cannot read " + path);
  std::ostringstream text;
  text << file.rdbuf();
  if (text.view().find("-----BEGIN ") == std::string::npos) {
    return absl::InvalidArgumentError(path + " is not a PEM file");
  }
  return text.str();
}

}  // namespace oco
