#include "server/learning/state/state.h"

#include <algorithm>
#include <bit>
#include <string_view>
#include <unordered_map>

#include "common/debug_check.h"
#include "common/prefetch.h"
#include "common/status_macros.h"
#include "server/learning/checks/fields.h"
#include "server/learning/kernels/large_array.h"

namespace oco::learning {
namespace {

// Doubles count exactly up to here.
constexpr double kLargestCount = 9e15;

// -0 is kept like any other value, so that no bit is lost.
bool IsBlank(double value) { return std::bit_cast<uint64_t>(value) == 0; }

void SaveVariable(const std::string& name, ConstSpan values,
                  stored::v1::Variable& out) {
  out.set_name(name);
  out.set_size(values.size());
  const size_t blanks = std::count_if(values.begin(), values.end(), IsBlank);
  if (2 * blanks < values.size()) return Append(values, out.mutable_values());
  for (size_t i = 0; i < values.size(); ++i) {
    if (IsBlank(values[i])) continue;
    out.add_indices(i);
    out.add_values(values[i]);
  }
}

absl::Status LoadVariable(const stored::v1::Variable& in, Span values) {
  const bool whole = in.indices().empty() && !in.values().empty();
  if (in.size() != values.size() ||
      in.values_size() != (whole ? values.size() : in.indices_size()) ||
      FindOutlier(View(in.values()), kInfinity) >= 0) {
    return Invalid("the stored variable ", in.name(), " is malformed");
  }
  if (whole) {
    std::copy(in.values().begin(), in.values().end(), values.begin());
    return absl::OkStatus();
  }
  std::fill(values.begin(), values.end(), 0);
  for (int k = 0; k < in.indices_size(); ++k) {
    if (in.indices(k) >= values.size()) {
      return Invalid("the stored variable ", in.name(), " has a bad index");
    }
    values[in.indices(k)] = in.values(k);
  }
  return absl::OkStatus();
}

}  // namespace

void State::Scope::TrackCoordinates(const char* name, Vector& array,
                                    size_t size) const {
  array = LargeArray(size);
  TrackLazyCoordinates(name, array, size);
}

void State::Scope::TrackLazyCoordinates(const char* name, Vector& array,
                                        size_t size) const {
  state_.arrays_.push_back({prefix_ + name, &array, size, 1});
}

void State::Scope::TrackTriples(const char* name, Vector& array,
                                size_t size) const {
  array = LargeArray(3 * size);
  state_.arrays_.push_back({prefix_ + name, &array, 3 * size, 3});
}

void State::Scope::TrackMatrix(const char* name, Vector& matrix,
                               size_t size) const {
  state_.arrays_.push_back({prefix_ + name, &matrix, size * size, 0});
}

void State::Scope::TrackGrowing(const char* name, Vector& array,
                                size_t most) const {
  state_.arrays_.push_back({prefix_ + name, &array, most, 0, true});
  state_.growing_.push_back(&array);
}

double State::Scalar::Get() const {
  return std::visit([](auto* number) -> double { return *number; }, member);
}

void State::Scalar::Set(double value) const {
  std::visit([=]<typename T>(T* number) { *number = static_cast<T>(value); },
             member);
}

void State::Save(stored::v1::LearnerState& out) const {
  out.set_rules(rules_);
  for (const Scalar& scalar : scalars_) {
    const double value = scalar.Get();
    SaveVariable(scalar.name, {&value, 1}, *out.add_variables());
  }
  for (const Array& array : arrays_) {
    SaveVariable(array.name, *array.member, *out.add_variables());
  }
}

absl::Status State::Load(const stored::v1::LearnerState& in) {
  std::unordered_map<std::string_view, const stored::v1::Variable*> unread;
  for (const stored::v1::Variable& variable : in.variables()) {
    if (unread.emplace(variable.name(), &variable).second) continue;
    return Invalid("the stored variable ", Quote(variable.name()),
                   " appears twice");
  }
  const auto take = [&](const std::string& name) {
    const auto node = unread.extract(name);
    return node.empty() ? nullptr : node.mapped();
  };
  for (const Scalar& scalar : scalars_) {
    const stored::v1::Variable* variable = take(scalar.name);
    if (variable == nullptr) continue;
    double value = 0;
    OCO_RETURN_IF_ERROR(LoadVariable(*variable, {&value, 1}));
    if (!std::holds_alternative<double*>(scalar.member)) {
      OCO_RETURN_IF_ERROR(CheckNotNegative(scalar.name, value, kLargestCount));
    }
    scalar.Set(value);
  }
  for (const Array& array : arrays_) {
    const stored::v1::Variable* variable = take(array.name);
    if (variable == nullptr) continue;
    if (array.growing) {
      array.member->resize(std::min<size_t>(variable->size(), array.full_size));
    } else if (array.member->empty() && variable->size() == array.full_size) {
      *array.member = LargeArray(array.full_size);
    }
    OCO_RETURN_IF_ERROR(LoadVariable(*variable, *array.member));
  }
  if (unread.empty()) return absl::OkStatus();
  return Invalid("the stored variable ", Quote(unread.begin()->second->name()),
                 " is unknown: a later release may have written it");
}

void State::Extend(const State& smaller, int blocks) {
  OCO_DCHECK(scalars_.size() == smaller.scalars_.size() &&
             arrays_.size() == smaller.arrays_.size());
  for (size_t k = 0; k < scalars_.size(); ++k) {
    scalars_[k].Set(smaller.scalars_[k].Get());
  }
  for (size_t k = 0; k < arrays_.size(); ++k) {
    const Vector& old = *smaller.arrays_[k].member;
    if (arrays_[k].growing) *arrays_[k].member = old;
    if (arrays_[k].per_coordinate == 0 || old.empty()) continue;
    Vector& values = *arrays_[k].member = LargeArray(arrays_[k].full_size);
    const size_t from = old.size() / blocks;
    for (size_t block = 0; block < blocks; ++block) {
      std::copy_n(&old[block * from], from,
                  &values[block * values.size() / blocks]);
    }
  }
}

void State::Prefetch() const {
  // Each step needs the addresses that the one before it fetches.
  oco::Prefetch(std::span(arrays_), /*most_bytes=*/4096);
  for (const Array& array : arrays_) __builtin_prefetch(array.member);
  for (const Array& array : arrays_) oco::Prefetch(ConstSpan(*array.member));
}

int64_t State::grown_bytes() const {
  size_t values = 0;
  for (const Vector* member : growing_) values += member->capacity();
  return static_cast<int64_t>(values * sizeof(double));
}

State::Checkpoint::Checkpoint(State& state, Columns columns)
    : state_(state), columns_(columns) {
  Vector& saved = saved_.vector();
  saved.clear();
  for (const Scalar& scalar : state_.scalars_) saved.push_back(scalar.Get());
  for (const Array& array : state_.arrays_) {
    const Vector& values = *array.member;
    saved.push_back(static_cast<double>(values.size()));
    if (!Gathers(array.per_coordinate, values.size())) {
      saved.insert(saved.end(), values.begin(), values.end());
      continue;
    }
    const size_t width = array.per_coordinate;
    saved.resize(saved.size() + columns->size() * width);
    double* next = saved.data() + saved.size() - columns->size() * width;
    for (const uint32_t i : *columns_) {
      *next++ = values[i * width];
      if (width == 1) continue;
      *next++ = values[i * width + 1];
      *next++ = values[i * width + 2];
    }
  }
}

void State::Checkpoint::Rollback() {
  auto next = saved_.vector().cbegin();
  for (const Scalar& scalar : state_.scalars_) scalar.Set(*next++);
  for (const Array& array : state_.arrays_) {
    Vector& values = *array.member;
    const auto size = static_cast<size_t>(*next++);
    if (size == 0) {
      values = Vector();
    } else if (Gathers(array.per_coordinate, size)) {
      const size_t width = array.per_coordinate;
      for (const uint32_t i : *columns_) {
        for (size_t k = 0; k < width; ++k) values[i * width + k] = *next++;
      }
    } else {
      values.resize(size);
      std::copy_n(next, size, values.begin());
      next += size;
    }
  }
}

}  // namespace oco::learning
