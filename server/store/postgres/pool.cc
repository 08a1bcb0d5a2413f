#include "server/store/postgres/pool.h"

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "common/status_macros.h"

namespace oco::store::postgres {

absl::StatusOr<Rows> Pool::Run(
    const char* sql, std::initializer_list<std::string_view> parameters) {
  OCO_ASSIGN_OR_RETURN(std::unique_ptr<Connection> connection, Take());
  const absl::Cleanup give_back = [&] { GiveBack(std::move(connection)); };
  if (!connection || !connection->Works()) {
    connection.reset();
    OCO_ASSIGN_OR_RETURN(connection, Connection::Open(options_));
  }
  absl::StatusOr<Rows> rows = connection->Run(sql, parameters);
  // The error may be the session's own, as on a primary that was demoted.
  if (!rows.ok()) connection.reset();
  return rows;
}

absl::StatusOr<std::unique_ptr<Connection>> Pool::Take() {
  const auto deadline = std::chrono::steady_clock::now() + options_.timeout;
  const MutexLock lock(mutex_);
  while (taken_ == options_.connections &&
         given_back_.WaitUntil(mutex_, deadline)) {
  }
  if (taken_ == options_.connections) {
    return absl::UnavailableError(
        absl::StrCat("PostgreSQL is unavailable: all ", options_.connections,
                     " connections are waiting for it"));
  }
  ++taken_;
  std::unique_ptr<Connection> connection;
  if (!idle_.empty()) {
    connection = std::move(idle_.back());
    idle_.pop_back();
  }
  return connection;
}

void Pool::GiveBack(std::unique_ptr<Connection> connection) {
  const MutexLock lock(mutex_);
  --taken_;
  if (connection) {
    idle_.push_back(std::move(connection));
  } else {
    // The idle ones lead to the same database, and each might take a whole
    // timeout to fail.
    idle_.clear();
  }
  given_back_.NotifyOne();
}

}  // namespace oco::store::postgres
