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
  std::unique_lock lock(mutex_);
  if (!given_back_.wait_for(lock, options_.timeout,
                            [&] { return taken_ < options_.connections; })) {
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
  const std::lock_guard lock(mutex_);
  --taken_;
  if (connection) {
    idle_.push_back(std::move(connection));
  } else {
    // The others lead to the same place, and each might take a whole timeout to
    // find that out.
    idle_.clear();
  }
  given_back_.notify_one();
}

}  // namespace oco::store::postgres
