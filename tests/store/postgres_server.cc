#include "tests/store/postgres_server.h"

#include <libpq-fe.h>
#include <netinet/in.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <memory>
#include <stdexcept>
#include <thread>

#include "absl/strings/str_cat.h"

namespace oco::store {
namespace {

int FreePort() {
  const int probe = socket(AF_INET, SOCK_STREAM, 0);
  sockaddr_in address{.sin_family = AF_INET,
                      .sin_addr = {htonl(INADDR_LOOPBACK)}};
  socklen_t size = sizeof(address);
  auto* generic = reinterpret_cast<sockaddr*>(&address);
  if (bind(probe, generic, size) != 0 ||
      getsockname(probe, generic, &size) != 0) {
    throw std::runtime_error("no free port");
  }
  close(probe);
  return ntohs(address.sin_port);
}

}  // namespace

PostgresServer& PostgresServer::Shared() {
  static PostgresServer server;
  return server;
}

PostgresServer::PostgresServer() : port_(FreePort()) { Start(); }

PostgresServer::~PostgresServer() { Crash(); }

std::string PostgresServer::Url() const {
  return absl::StrCat("postgresql://oco:", kPassword, "@127.0.0.1:", port_,
                      "/postgres");
}

std::string PostgresServer::NewUrl() {
  Query(Url(), absl::StrCat("CREATE SCHEMA test", ++schemas_));
  return absl::StrCat(Url(), "?options=-csearch_path%3Dtest", schemas_);
}

void PostgresServer::Crash() {
  if (process_ == 0) return;
  kill(process_, SIGQUIT);
  waitpid(std::exchange(process_, 0), nullptr, 0);
}

void PostgresServer::Start() {
  const std::string port = std::to_string(port_);
  const std::array<const char*, 5> command = {"tests/support/postgres.sh",
                                              folder_.path().c_str(),
                                              port.c_str(), kPassword, nullptr};
  if (posix_spawn(&process_, command[0], nullptr, nullptr,
                  const_cast<char**>(command.data()), environ) != 0) {
    throw std::runtime_error("run the tests from the root of the checkout");
  }
  while (PQping(Url().c_str()) != PQPING_OK) {
    if (waitpid(process_, nullptr, WNOHANG) != 0) {
      process_ = 0;
      throw std::runtime_error("PostgreSQL did not start");
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  }
}

std::string Query(const std::string& url, const std::string& sql) {
  const std::unique_ptr<PGconn, void (*)(PGconn*)> connection(
      PQconnectdb(url.c_str()), PQfinish);
  const std::unique_ptr<PGresult, void (*)(PGresult*)> result(
      PQexec(connection.get(), sql.c_str()), PQclear);
  const std::string error = PQerrorMessage(connection.get());
  if (!error.empty()) throw std::runtime_error(sql + ": " + error);
  return PQntuples(result.get()) > 0 ? PQgetvalue(result.get(), 0, 0) : "";
}

}  // namespace oco::store
