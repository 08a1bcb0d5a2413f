// Access rules, apart from any server.

#include <type_traits>

#include "oco/v1/requests.pb.h"
#include "server/service/rpc/method.h"
#include "tests/support/matchers.h"

namespace oco::service {
namespace {

template <typename... Arguments>
constexpr bool kMakesAMethod = requires(Arguments... arguments) {
  Streaming<v1::RevealRequest>("Name", arguments...);
};

// Without a rule for its own type of request, a method does not compile.
static_assert(kMakesAMethod<Access (*)(const v1::RevealRequest&), Handler>);
static_assert(!kMakesAMethod<Handler>);
static_assert(!kMakesAMethod<std::nullptr_t, Handler>);
static_assert(!kMakesAMethod<Access (*)(const v1::DecideRequest&), Handler>);
static_assert(!std::is_default_constructible_v<Method>);

TEST(GrantTest, EveryWholeIdMustHaveThePrefixHoweverItIsSplit) {
  const Grant grant{.prefix = "team/"};
  for (const std::string_view id :
       {"team/a", "team/", "team", "teamster", "tram/a", "xteam/a"}) {
    for (size_t split = 0; split <= id.size(); ++split) {
      Access access = Writes(id.substr(split));
      access.prefix = id.substr(0, split);
      for (const bool first : {true, false}) {
        EXPECT_EQ(grant.Check(access, first).ok(), id.starts_with("team/"))
            << id << " split at " << split;
      }
    }
  }
  Access several = Reads("team/a");
  several.ids.push_back("other");
  EXPECT_FALSE(grant.Check(several, /*first=*/true).ok());
}

TEST(GrantTest, OnlyALaterRequestMayLeaveItsIdOut) {
  const Grant grant{.may_write = false, .prefix = "team/"};
  EXPECT_FALSE(grant.Check(Reads(""), /*first=*/true).ok());
  EXPECT_OK(grant.Check(Reads(""), /*first=*/false));
  EXPECT_FALSE(grant.Check(Writes(""), /*first=*/false).ok());
}

}  // namespace
}  // namespace oco::service
