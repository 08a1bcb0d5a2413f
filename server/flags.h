// The command line and environment of oco-server.
#pragma once

#include <string>
#include <variant>

#include "server/host/api/options.h"
#include "server/service/options.h"
#include "server/store/postgres.h"

namespace oco {

struct Flags {
  // The store: in memory, PostgreSQL if it has a URL, or else the directory.
  bool in_memory = false;
  store::PostgresOptions postgres;
  std::string data_dir = "oco-data";
  std::string copy_to_postgres;

  bool local = false;  // See server/local/local.h.
  host::Options host;
  service::Options service;
  std::string log_level = "info";
  bool log_json = false;
};

// The flags, or an exit code after printing the help, the version or an error.
std::variant<Flags, int> ParseFlags(int argc, char** argv);

}  // namespace oco
