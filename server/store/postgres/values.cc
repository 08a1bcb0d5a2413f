#include "server/store/postgres/values.h"

#include <libpq-fe.h>

namespace oco::store::postgres {

void Array::AddBytes(std::string_view value) {
  AppendBigEndian(bytes_, value.size(), 4);
  bytes_.append(value);
  ++size_;
}

void Array::AddNull() {
  AppendBigEndian(bytes_, UINT32_MAX, 4);  // a length of -1
  has_null_ = true;
  ++size_;
}

std::string_view Array::Encode() {
  constexpr int kDimensions = 1;
  constexpr int kFirstIndex = 1;
  std::string header;
  for (const int field : {kDimensions, has_null_ ? 1 : 0,
                          static_cast<int>(type_), size_, kFirstIndex}) {
    AppendBigEndian(header, field, 4);
  }
  return bytes_.replace(0, kHeaderBytes, header);
}

Rows::Rows(pg_result* result) : result_(result, PQclear) {}

int Rows::size() const { return PQntuples(get()); }

std::string_view Rows::Bytes(int row, int column) const {
  return {PQgetvalue(get(), row, column),
          static_cast<size_t>(PQgetlength(get(), row, column))};
}

}  // namespace oco::store::postgres
