#pragma once

#include <initializer_list>
#include <memory>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "common/mutex.h"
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
  Mutex mutex_;
  CondVar given_back_;
  std::vector<std::unique_ptr<Connection>> idle_ OCO_GUARDED_BY(mutex_);
  int taken_ OCO_GUARDED_BY(mutex_) = 0;
};

}  // namespace oco::store::postgres
