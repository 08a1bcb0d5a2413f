#include "server/store/postgres/connection.h"

#include <libpq-fe.h>
#include <openssl/ssl.h>
#include <poll.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <optional>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "common/errors.h"
#include "common/status_macros.h"

namespace oco::store::postgres {
namespace {

// A statement gets this much more time for its size: 10 MB a second, which
// is taken as the slowest disk or network.
constexpr int64_t kBytesPerMillisecond = 10'000;

// There is no statement_timeout: a long delete that outlasts its caller still
// finishes. The plans are all lookups by key, however small a table is today.
constexpr char kSessionSettings[] = R"sql(
  SELECT set_config('lock_timeout', $1, false),
         set_config('idle_in_transaction_session_timeout', $1, false),
         set_config('default_transaction_isolation', 'read committed', false),
         set_config('plan_cache_mode', 'force_generic_plan', false),
         set_config('enable_seqscan', 'off', false),
         set_config('enable_bitmapscan', 'off', false),
         set_config('jit', 'off', false),
         CASE current_setting('synchronous_commit')
           WHEN 'off' THEN set_config('synchronous_commit', 'on', false) END
)sql";

// A primary that has restarted shows commits that were still waiting for a
// synchronous standby, and a repeat of one would be acknowledged. So a session
// begins with a write, whose commit waits until the standby has all before it.
// A session that has given up goes on waiting in the database, but it holds the
// row, so later ones end at their lock_timeout and do not pile up.
constexpr char kAwaitStandby[] = R"sql(
  DO $$ BEGIN
    IF current_setting('synchronous_standby_names') <> ''
       AND to_regclass('oco_format') IS NOT NULL THEN
      UPDATE oco_format SET version = version;
    END IF;
  END $$
)sql";

// libpq may read only part of a TLS record. OpenSSL then holds the rest, where
// poll does not see it.
bool HasBufferedInput(PGconn* connection) {
  const auto* tls = static_cast<SSL*>(PQsslStruct(connection, "OpenSSL"));
  return tls != nullptr && SSL_pending(tls) > 0;
}

absl::Status Unreachable(const PGconn* connection) {
  std::string cause = PQerrorMessage(connection);
  absl::RemoveExtraAsciiWhitespace(&cause);
  std::ranges::replace_if(cause, absl::ascii_isspace, ' ');
  return absl::UnavailableError("PostgreSQL is unavailable: " + cause);
}

absl::Status StatusOfResult(const PGconn* connection, const PGresult* result) {
  const ExecStatusType outcome = PQresultStatus(result);
  if (outcome == PGRES_COMMAND_OK || outcome == PGRES_TUPLES_OK) {
    return absl::OkStatus();
  }
  const char* state = PQresultErrorField(result, PG_DIAG_SQLSTATE);
  const char* cause = PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);
  if (state == nullptr || cause == nullptr) return Unreachable(connection);
  const std::string_view code = state;
  const bool damaged = code == "XX001" || code == "XX002";
  return {
      damaged ? absl::StatusCode::kDataLoss : absl::StatusCode::kUnavailable,
      absl::StrCat("PostgreSQL failed: ", cause, " (", state, ")")};
}

// An unescaped '@' or '/' in a password spills its rest into the fields that
// libpq's errors quote.
bool HoldsPartOfAPassword(const PQconninfoOption& option) {
  if (option.val == nullptr) return false;
  const std::string_view keyword = option.keyword;
  const std::string_view value = option.val;
  if (keyword == "port") {
    return value.find_first_not_of("0123456789,") != std::string_view::npos;
  }
  return (keyword == "host" || keyword == "dbname") &&
         value.find('@') != std::string_view::npos;
}

}  // namespace

absl::Status CheckUrl(const std::string& url) {
  PQconninfoOption* options = PQconninfoParse(url.c_str(), nullptr);
  bool valid = options != nullptr;
  for (auto* option = options; valid && option->keyword != nullptr; ++option) {
    valid = !HoldsPartOfAPassword(*option);
  }
  PQconninfoFree(options);
  if (valid) return absl::OkStatus();
  return Invalid(
      "the PostgreSQL URL is malformed; write "
      "postgresql://USER:PASSWORD@HOST:PORT/DATABASE, and percent-encode any "
      "of @ / : ? % in the password");
}

absl::StatusOr<std::unique_ptr<Connection>> Connection::Open(
    const PostgresOptions& options) {
  const std::string milliseconds = absl::StrCat(options.timeout.count());
  const std::string seconds = absl::StrCat(
      std::chrono::ceil<std::chrono::seconds>(options.timeout).count());
  // The URL, which comes last, overrides the rest. A standby would give stale
  // reads.
  const std::array<const char*, 5> keywords = {
      "connect_timeout", "target_session_attrs", "fallback_application_name",
      "dbname", nullptr};
  const std::array<const char*, 5> values = {seconds.c_str(), "read-write",
                                             "oco-server", options.url.c_str(),
                                             nullptr};
  PGconn* raw =
      PQconnectdbParams(keywords.data(), values.data(), /*expand_dbname=*/1);
  std::unique_ptr<Connection> connection(new Connection(raw, options.timeout));
  if (PQstatus(raw) != CONNECTION_OK || PQsetnonblocking(raw, 1) != 0) {
    return Unreachable(raw);
  }
  PQsetNoticeProcessor(
      raw, [](void*, const char*) {}, nullptr);
  const std::string_view timeout = milliseconds;
  OCO_RETURN_IF_ERROR(
      connection->Run(kSessionSettings, {&timeout, 1}).status());
  if (const auto waited = connection->Run(kAwaitStandby, {}); !waited.ok()) {
    return absl::Status(
        waited.status().code(),
        absl::StrCat(waited.status().message(),
                     ", while waiting for its synchronous standby"));
  }
  return connection;
}

Connection::~Connection() { PQfinish(connection_); }

absl::StatusOr<Rows> Connection::Run(
    const char* sql, std::span<const std::string_view> parameters) {
  auto statement = prepared_.find(sql);
  if (statement == prepared_.end()) {
    std::string name = absl::StrCat("oco_", prepared_.size());
    const int sent = PQsendPrepare(connection_, name.c_str(), sql, 0, nullptr);
    OCO_RETURN_IF_ERROR(Await(sent, timeout_).status());
    statement = prepared_.emplace(sql, std::move(name)).first;
  }

  constexpr int kBinary = 1;
  const std::vector<int> formats(parameters.size(), kBinary);
  std::vector<const char*> values;
  std::vector<int> lengths;
  int64_t bytes = 0;
  for (const std::string_view parameter : parameters) {
    values.push_back(parameter.empty() ? "" : parameter.data());
    lengths.push_back(static_cast<int>(parameter.size()));
    bytes += std::ssize(parameter);
  }
  const int sent = PQsendQueryPrepared(
      connection_, statement->second.c_str(), static_cast<int>(values.size()),
      values.data(), lengths.data(), formats.data(), kBinary);
  return Await(sent, timeout_ + Duration(bytes / kBytesPerMillisecond));
}

bool Connection::Works() const {
  // An idle session has nothing to read unless the database is closing it.
  pollfd socket{.fd = PQsocket(connection_), .events = POLLIN};
  return PQtransactionStatus(connection_) == PQTRANS_IDLE &&
         poll(&socket, 1, 0) == 0;
}

absl::StatusOr<Rows> Connection::Await(int sent, Duration timeout) {
  if (sent == 0) return Unreachable(connection_);
  // Rows can arrive before their statement commits, and be followed by an
  // error, so nothing counts until the last result.
  std::optional<Rows> rows;
  absl::Status status;
  while (true) {
    if (absl::Status broken = Exchange(timeout); !broken.ok()) {
      return status.ok() ? broken : status;
    }
    PGresult* result = PQgetResult(connection_);
    if (result == nullptr) break;
    rows.emplace(result);
    status.Update(StatusOfResult(connection_, result));
  }
  OCO_RETURN_IF_ERROR(status);
  if (!rows || PQtransactionStatus(connection_) != PQTRANS_IDLE) {
    return Unreachable(connection_);
  }
  return *std::move(rows);
}

// Sends and receives until a result is ready, or nothing moves for `timeout`.
absl::Status Connection::Exchange(Duration timeout) {
  while (true) {
    const int unsent = PQflush(connection_);
    if (unsent < 0) return Unreachable(connection_);
    if (PQisBusy(connection_) == 0) return absl::OkStatus();
    pollfd socket{.fd = PQsocket(connection_), .events = POLLIN};
    if (unsent > 0) socket.events |= POLLOUT;
    const int ready = HasBufferedInput(connection_)
                          ? 1
                          : poll(&socket, 1, static_cast<int>(timeout.count()));
    if (ready == 0) {
      return absl::UnavailableError(absl::StrCat(
          "PostgreSQL is unavailable: no answer for ", timeout.count(), " ms"));
    }
    if ((ready < 0 && errno != EINTR) || PQconsumeInput(connection_) == 0) {
      return Unreachable(connection_);
    }
  }
}

}  // namespace oco::store::postgres
