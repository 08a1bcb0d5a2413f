#pragma once

#include <chrono>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "server/store/postgres.h"
#include "server/store/postgres/values.h"

struct pg_conn;

namespace oco::store::postgres {

// Refuses a URL whose password might show up in an error, without quoting it.
absl::Status CheckUrl(const std::string& url);

// One session with a database that accepts writes. No call waits for ever, and
// every statement commits by itself, so a frozen process holds no lock. Not
// thread-safe.
class Connection {
 public:
  static absl::StatusOr<std::unique_ptr<Connection>> Open(
      const PostgresOptions& options);
  ~Connection();

  // Runs one statement, which is prepared on first use and known from then on
  // by its address. After an error it may have committed, or may yet.
  absl::StatusOr<Rows> Run(const char* sql,
                           std::span<const std::string_view> parameters);

  // False once it has broken, timed out, or been closed by the database.
  bool Works() const;

 private:
  using Duration = std::chrono::milliseconds;

  Connection(pg_conn* connection, Duration timeout)
      : connection_(connection), timeout_(timeout) {}

  // `sent` is the result of the call that sent the request.
  absl::StatusOr<Rows> Await(int sent, Duration timeout);
  absl::Status Exchange(Duration timeout);

  pg_conn* const connection_;
  const Duration timeout_;
  std::map<const char*, std::string> prepared_;
};

}  // namespace oco::store::postgres
