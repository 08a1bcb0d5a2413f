// The vector types of the learning code.
#pragma once

#include <limits>
#include <span>
#include <vector>

#include "google/protobuf/repeated_field.h"

namespace oco::learning {

using Vector = std::vector<double>;
using Span = std::span<double>;
using ConstSpan = std::span<const double>;

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

template <typename T>
std::span<const T> View(const google::protobuf::RepeatedField<T>& field) {
  return {field.data(), static_cast<size_t>(field.size())};
}

// Returns the new values.
inline Span AppendZeros(int64_t count,
                        google::protobuf::RepeatedField<double>* field) {
  field->Resize(field->size() + static_cast<int>(count), 0);
  return Span(field->mutable_data(), field->size()).last(count);
}

inline void Append(ConstSpan values,
                   google::protobuf::RepeatedField<double>* field) {
  field->Add(values.begin(), values.end());
}

}  // namespace oco::learning
