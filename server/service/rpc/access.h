// What a request needs, what a caller has, and the check between the two.
#pragma once

#include <google/protobuf/message.h>

#include <concepts>
#include <functional>
#include <string>
#include <string_view>
#include <utility>

#include "absl/container/inlined_vector.h"
#include "absl/status/status.h"

namespace oco::service {

// The ids that one request touches, and whether it changes what they name.
struct Access {
  enum class Mode { kRead, kWrite };

  explicit Access(Mode mode) : mode(mode) {}

  Mode mode;
  // Unknown fields are refused in every write. This refuses them in a read.
  bool refuse_unknown_fields = false;
  // Views into the request. Each whole id is `prefix` followed by one of `ids`.
  std::string_view prefix;
  absl::InlinedVector<std::string_view, 1> ids;
};

inline Access Reads(std::string_view id) {
  Access access(Access::Mode::kRead);
  access.ids.push_back(id);
  return access;
}

inline Access Writes(std::string_view id) {
  Access access(Access::Mode::kWrite);
  access.ids.push_back(id);
  return access;
}

// The rule of a method whose requests name nothing. If its replies show ids,
// its handler must keep to the caller's prefix.
inline constexpr auto kNamesNoId = [](const auto&) {
  return Access(Access::Mode::kRead);
};

// A function that gives the Access of each request of one method.
template <typename Rule, typename Request>
concept AccessRuleFor = requires(const Rule rule, const Request& request) {
  { rule(request) } -> std::same_as<Access>;
};

// Such a function with its types erased.
class AccessRule {
 public:
  using Message = google::protobuf::Message;

  template <typename Request, AccessRuleFor<Request> Rule>
  static AccessRule For(Rule rule) {
    return {Request::descriptor(), [rule](const Message& request) {
              return rule(static_cast<const Request&>(request));
            }};
  }

  bool Covers(const Message& request) const {
    return request.GetDescriptor() == type_;
  }
  // The rule must cover the request.
  Access Of(const Message& request) const { return rule_(request); }

 private:
  AccessRule(const google::protobuf::Descriptor* type,
             std::function<Access(const Message&)> rule)
      : type_(type), rule_(std::move(rule)) {}

  const google::protobuf::Descriptor* type_;
  std::function<Access(const Message&)> rule_;
};

// The rights of one caller.
struct Grant {
  bool may_write = true;
  std::string prefix;  // of the ids that it may touch

  // OK or PERMISSION_DENIED, whether or not the ids exist. After the `first`
  // request of a stream, an empty id stands for the one that the first named.
  absl::Status Check(const Access& access, bool first) const;
};

}  // namespace oco::service
