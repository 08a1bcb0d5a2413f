// The versions of the rules by which learners play.
#pragma once

namespace oco::learning {

// A learner keeps the version that it was created with, so that replaying its
// journal gives the rounds that were acknowledged. A change to what any stored
// learner would play needs a new version, and the old code stays behind a test
// of State::Scope::rules(). A new default needs none, since the spec is stored
// with its algorithm named.
//
//   1  Release 1.
//   2  A row of weight 0 is left out. Batches of different sizes keep the
//      guarantee.
inline constexpr int kLatestRules = 2;

}  // namespace oco::learning
