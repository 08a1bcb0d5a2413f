// How the server meets the network. Each field is a flag of the same name.
#pragma once

#include <cstdint>
#include <string>

namespace oco::service {

struct Options {
  std::string listen = "127.0.0.1:50051";
  std::string metrics_listen;  // Empty: no metrics are served.

  std::string tls_cert;
  std::string tls_key;
  std::string tls_client_ca;
  std::string token_file;
  bool allow_insecure = false;

  int64_t max_request_bytes = int64_t{64} << 20;
  // A packed array is one field, and so is each name.
  int64_t max_request_fields = int64_t{1} << 21;
  int64_t max_streams = 10'000;  // calls of any kind that are open at once
  // For requests that are still arriving, and as much again for replies that
  // their callers have not read.
  int64_t max_buffer_bytes = int64_t{1} << 30;

  int network_threads = 0;  // Zero: one for every two cores.
};

}  // namespace oco::service
