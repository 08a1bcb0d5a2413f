// How the server meets the network. Each field is a flag of the same name.
#pragma once

#include <string>

#include "server/service/rpc/limits.h"

namespace oco::service {

struct Options {
  std::string listen = "127.0.0.1:50051";  // or unix:PATH
  std::string socket_mode = "600";         // in octal, for unix:PATH
  std::string metrics_listen;              // Empty: no metrics are served.

  std::string tls_cert;
  std::string tls_key;
  std::string tls_client_ca;
  std::string token_file;
  bool allow_insecure = false;

  Limits limits;

  int network_threads = 0;  // Zero: one for every two cores.
};

}  // namespace oco::service
