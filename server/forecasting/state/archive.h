// Saves and restores a forecaster's members by name.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "oco/stored/v1/forecaster_state.pb.h"
#include "server/forecasting/limits.h"

namespace oco::forecasting {

// A class lists its members once, for both directions:
//
//   void Serialize(Archive& archive) { archive("count", count_); }
//
// A member is a number, a string, such a class, or an array or a list of these.
// One that the stored state lacks keeps its default, so a later version may add
// members. The values of one member are stored together for all objects, so
// that 100,000 series cost no more names than one.
class Archive {
 public:
  template <typename T>
  static void Save(const T& object, stored::v1::StateNode& out) {
    Archive archive(&out, nullptr, nullptr);
    // Serialize changes nothing while it saves.
    archive.Visit(const_cast<T&>(object));
  }

  // Trusts nothing in `in`. After a failure `object` must be thrown away.
  // `reserve` is asked for the lists' total size as that grows.
  template <typename T>
  static absl::Status Load(const stored::v1::StateNode& in, T& object,
                           const Reserve& reserve = ReserveAnything) {
    Loading loading = {.elements_left = CountValues(in), .reserve = reserve};
    Archive archive(nullptr, &in, &loading);
    archive.Visit(object);
    archive.RequireAllRead();
    return loading.status;
  }

  // `name` must be a literal.
  template <typename T>
  void operator()(const char* name, T& member) {
    if (Archive* child = Child(name)) child->Visit(member);
  }

  bool loading() const { return in_ != nullptr; }
  // Fails the load unless `condition` holds.
  void Require(bool condition) {
    if (!condition && loading()) Fail();
  }

 private:
  struct Loading {
    int64_t elements_left;  // each element of a list holds some value
    const Reserve& reserve;
    int64_t list_bytes = 0;
    int64_t reserved_bytes = 0;
    absl::Status status;
  };

  Archive(stored::v1::StateNode* out, const stored::v1::StateNode* in,
          Loading* loading)
      : out_(out), in_(in), loading_(loading) {}

  static int64_t CountValues(const stored::v1::StateNode& node);
  // Null when the stored state lacks that member.
  Archive* Child(const char* name);
  void Fail();
  void RequireAllRead();
  // Saves a list's length, or returns the stored one.
  size_t VisitSize(size_t size, size_t element_bytes);

  // Reads the next of `values`, if there is one.
  template <typename Values, typename T>
  void Read(const Values& values, T& value) {
    Require(next_value_ < values.size());
    if (next_value_ < values.size()) value = values.Get(next_value_++);
  }

  template <typename T>
  void Visit(T& value) {
    if constexpr (std::same_as<T, double>) {
      if (!loading()) return out_->add_numbers(value);
      Read(in_->numbers(), value);
      Require(!std::isinf(value));
    } else if constexpr (std::integral<T>) {
      if (!loading()) return out_->add_integers(value);
      int64_t stored = 0;
      Read(in_->integers(), stored);
      value = static_cast<T>(stored);
      // Below 2^62, neither counting on nor taking a difference can overflow.
      Require(std::unsigned_integral<T> ||
              (value == stored && stored >> 62 == stored >> 63));
    } else if constexpr (std::same_as<T, std::string>) {
      if (!loading()) return out_->add_texts(value);
      Read(in_->texts(), value);
    } else if constexpr (requires { value.Serialize(*this); }) {
      value.Serialize(*this);
    } else {
      if constexpr (requires { value.resize(0); }) {
        const size_t size =
            VisitSize(value.size(), sizeof(typename T::value_type));
        if (loading()) value.resize(size);
      }
      for (auto& element : value) Visit(element);
    }
  }

  stored::v1::StateNode* out_;
  const stored::v1::StateNode* in_;
  Loading* loading_;
  int next_value_ = 0;
  int next_size_ = 0;
  std::vector<std::pair<const char*, std::unique_ptr<Archive>>> children_;
};

}  // namespace oco::forecasting
