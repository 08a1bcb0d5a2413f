#pragma once

#include <condition_variable>
#include <initializer_list>
#include <memory>
#include <mutex>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "server/store/postgres.h"
#include "server/store/postgres/connection.h"

namespace oco::store::postgres {

// A bounded set of connections, opened on demand and dropped when they break.
// Thread-safe.
class Pool {
 public:
  explicit Pool(PostgresOptions options) : options_(std::move(options)) {}

  // Connection::Run on any connection.
  absl::StatusOr<Rows> Run(
      const char* sql, std::initializer_list<std::string_view> parameters = {});

 private:
  // Takes a place in the pool, with a connection if one is idle.
  absl::StatusOr<std::unique_ptr<Connection>> Take();
  void GiveBack(std::unique_ptr<Connection> connection);

  const PostgresOptions options_;
  std::mutex mutex_;
  std::condition_variable given_back_;
  std::vector<std::unique_ptr<Connection>> idle_;
  int taken_ = 0;
};

}  // namespace oco::store::postgres
