#pragma once

#include <chrono>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/store/store.h"

namespace oco::store {

struct PostgresOptions {
  // A libpq URL or keyword string. What it leaves out comes from libpq's
  // environment, such as PGPASSWORD. It is never logged or quoted in an error.
  std::string url;
  // The most connections that this process holds.
  int connections = 8;
  // How long a call waits for a database that says nothing.
  std::chrono::milliseconds timeout = std::chrono::seconds(10);
};

// Opens the store that replicas share, and creates its tables if need be.
// UNAVAILABLE when the database cannot be reached, which is worth retrying.
absl::StatusOr<std::unique_ptr<Store>> OpenPostgresStore(
    PostgresOptions options);

}  // namespace oco::store
