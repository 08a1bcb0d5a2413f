// Any spec, and then any series of requests, against one learner.
#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <memory>

#include "server/learning/learner.h"
#include "tests/fuzz/generator.h"
#include "tests/fuzz/require.h"

namespace oco::fuzz {
namespace {

using learning::Learner;

// With OCO_FUZZ_TRACE set, an input tells its story.
void Trace(const google::protobuf::Message& message) {
  static const bool kTracing = std::getenv("OCO_FUZZ_TRACE") != nullptr;
  if (!kTracing) return;
  std::cerr << message.GetTypeName() << " " << message.ShortDebugString()
            << "\n";
}

bool AllFinite(const google::protobuf::RepeatedField<double>& values) {
  return std::ranges::all_of(values, [](double v) { return std::isfinite(v); });
}

std::string StateOf(const Learner& learner) {
  return learner.Save().SerializeAsString();
}

// Trying again keeps the algorithms that accept few specs from being starved.
std::unique_ptr<Learner> FirstAccepted(Generator& generator) {
  while (!generator.exhausted()) {
    const v1::LearnerSpec spec = generator.Spec();
    Trace(spec);
    auto created = Learner::Create(spec, kSmallLimits);
    if (created.ok()) return *std::move(created);
  }
  return nullptr;
}

absl::Status RevealTo(Learner& learner, v1::RevealRequest& request,
                      int64_t now) {
  v1::RevealResponse reply;
  absl::Status status =
      learner.Reveal(request, now, kSmallLimits, reply).status();
  const v1::Regret& regret = reply.regret();
  Require(!status.ok() ||
              (AllFinite(reply.costs()) && AllFinite(reply.predictions()) &&
               AllFinite(reply.played_weights()) &&
               std::isfinite(regret.cumulative_loss()) &&
               std::isfinite(regret.lower()) && std::isfinite(regret.upper()) &&
               std::isfinite(regret.guarantee()) &&
               std::isfinite(regret.portfolio().log_wealth())),
          "a reply is finite");
  return status;
}

// Plays the request on the learner. A copy restored from its state then plays
// what the journal would keep.
absl::Status RevealTwice(Learner& learner, v1::RevealRequest request,
                         int64_t now) {
  const auto copy = Learner::Restore(learner.Save());
  Require(copy.ok(), "a saved learner restores", copy.status().ToString());
  v1::RevealRequest original = request;
  absl::Status status = RevealTo(learner, request, now);
  Require(RevealTo(**copy, status.ok() ? request : original, now) == status &&
              StateOf(**copy) == StateOf(learner),
          "a restored learner continues to the bit");
  return status;
}

absl::Status ApplyAChange(Generator& generator, Learner& learner, int64_t now) {
  const int kind = generator.Pick(10);
  if (kind < 7) {
    v1::RevealRequest request = generator.Reveal(learner.spec());
    Trace(request);
    return kind == 6 ? RevealTwice(learner, request, now)
                     : RevealTo(learner, request, now);
  }
  if (kind == 7) {
    v1::DecideRequest request = generator.Decide(learner.spec());
    request.set_ticket(generator.Name());
    Trace(request);
    return learner.Hold(request, now, now + 8, kSmallLimits).status();
  }
  if (kind == 8) return learner.DropTicket(generator.Name(), now);
  const v1::UpdateExpertsRequest request = generator.UpdateExperts();
  Trace(request);
  return learner.UpdateExperts(request, kSmallLimits);
}

void Read(Generator& generator, const Learner& learner) {
  const auto plain = learner.Decide({}, kSmallLimits);
  Require(plain.ok() && AllFinite(plain->weights()), "the decision is finite",
          plain.status().ToString());
  if (!generator.OneIn(4)) return;
  const v1::DecideRequest request = generator.Decide(learner.spec());
  Trace(request);
  const auto decision = learner.Decide(request, kSmallLimits);
  Require(!decision.ok() || (AllFinite(decision->weights()) &&
                             AllFinite(decision->predictions())),
          "predictions are finite");
  const auto output = static_cast<v1::Solution::Output>(generator.Pick(7));
  const auto solution = learner.Solution(output, kSmallLimits);
  Require(!solution.ok() || AllFinite(solution->weights()),
          "a solution is finite");
}

}  // namespace
}  // namespace oco::fuzz

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t size) {
  namespace fuzz = oco::fuzz;
  fuzz::Generator generator(bytes, size);
  const std::unique_ptr<fuzz::Learner> created = fuzz::FirstAccepted(generator);
  if (created == nullptr) return 0;

  fuzz::Learner& learner = *created;
  const int steps = learner.spec().dimension() > 1000 ? 3 : 16;
  for (int64_t now = 1; now <= steps && !generator.exhausted(); ++now) {
    const std::string before = fuzz::StateOf(learner);
    fuzz::Read(generator, learner);
    const absl::Status status = fuzz::ApplyAChange(generator, learner, now);
    fuzz::Require(status.ok() || fuzz::StateOf(learner) == before,
                  "reads and refusals change nothing", status.ToString());
  }
  fuzz::Read(generator, learner);
  return 0;
}
