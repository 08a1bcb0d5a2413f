// Between the tests' vectors and the protocol's arrays.
#pragma once

#include <vector>

#include "oco/v1/losses.pb.h"

namespace oco::test {

inline std::vector<double> ToVector(
    const google::protobuf::RepeatedField<double>& field) {
  return {field.begin(), field.end()};
}

inline v1::Rows DenseRows(const std::vector<std::vector<double>>& rows) {
  v1::Rows message;
  message.set_width(rows.front().size());
  for (const std::vector<double>& row : rows) {
    message.mutable_values()->Add(row.begin(), row.end());
  }
  return message;
}

}  // namespace oco::test
