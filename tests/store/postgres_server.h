#pragma once

#include <sys/types.h>

#include <string>

#include "tests/store/helpers.h"

namespace oco::store {

// A real PostgreSQL server on loopback, which the tests of a program share.
class PostgresServer {
 public:
  static constexpr char kPassword[] = "sesame-1234";

  static PostgresServer& Shared();
  ~PostgresServer();

  // The URL of a new, empty schema.
  std::string NewUrl();

  void Crash();
  void Start();

 private:
  PostgresServer();
  std::string Url() const;

  ScratchFolder folder_;
  int port_;
  pid_t process_ = 0;
  int schemas_ = 0;
};

// Runs SQL, and returns the first value of its result, if any.
std::string Query(const std::string& url, const std::string& sql);

}  // namespace oco::store
