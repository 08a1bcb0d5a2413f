// Parameters and results in PostgreSQL's binary format, so that nothing is
// quoted, escaped or parsed.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "server/store/common.h"

struct pg_result;

namespace oco::store::postgres {

inline std::string Bigint(int64_t value) {
  std::string bytes;
  AppendBigEndian(bytes, value);
  return bytes;
}

// A one-dimensional array.
class Array {
 public:
  // PostgreSQL's own ids of the element types.
  enum Type { kBoolean = 16, kBytea = 17, kBigint = 20 };

  explicit Array(Type type) : type_(type), bytes_(kHeaderBytes, '\0') {}

  void AddBytes(std::string_view value);
  void AddBigint(int64_t value) { AddBytes(Bigint(value)); }
  void AddBoolean(bool value) { AddBytes({value ? "\1" : "\0", 1}); }
  void AddNull();

  // The parameter, valid until the array changes.
  std::string_view Encode();

 private:
  static constexpr int kHeaderBytes = 20;

  Type type_;
  std::string bytes_;
  int size_ = 0;
  bool has_null_ = false;
};

// Owns a result.
class Rows {
 public:
  explicit Rows(pg_result* result);

  int size() const;
  std::string_view Bytes(int row, int column) const;
  // Of a boolean or of an integer that is not negative.
  int64_t Number(int row, int column) const {
    return ReadBigEndian(Bytes(row, column));
  }

  const pg_result* get() const { return result_.get(); }

 private:
  std::unique_ptr<pg_result, void (*)(pg_result*)> result_;
};

}  // namespace oco::store::postgres
