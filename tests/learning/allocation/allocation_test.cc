#include <cstdlib>
#include <new>

#include "tests/learning/test_learner.h"

namespace {
int64_t allocations = 0;
}  // namespace

void* operator new(size_t size) {
  ++allocations;
  if (void* memory = std::malloc(size)) return memory;
  throw std::bad_alloc();
}
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, size_t /*size*/) noexcept {
  std::free(memory);
}

namespace oco::learning {
namespace {

TEST(AllocationTest, ARoundAllocatesNothingOnceTheBuffersAreWarm) {
  std::mt19937_64 random(15);
  std::vector<Vector> rows(1100);
  for (Vector& row : rows) row = Gaussian(random, 4);
  v1::RevealRequest request;
  *request.mutable_losses() = Squared(rows, Gaussian(random, 1100));
  request.set_per_round(true);

  for (const Pairing& pairing : AllPairings()) {
    // It solves a quadratic program each round.
    if (pairing.algorithm.starts_with("ons")) continue;
    TestLearner learner(pairing.spec());
    v1::RevealResponse response;
    const auto play = [&] {
      return learner->Reveal(request, 0, {}, response).ok();
    };
    const int64_t cold = allocations;
    ASSERT_TRUE(play() && play());
    const int64_t warm = allocations;
    const bool played = play();
    const int64_t after = allocations;
    EXPECT_TRUE(played);
    EXPECT_GT(warm, cold) << "the counter is not counting";
    EXPECT_EQ(after, warm) << pairing.spec();
  }
}

}  // namespace
}  // namespace oco::learning
