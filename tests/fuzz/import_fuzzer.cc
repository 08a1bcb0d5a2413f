// Exports a generated learner, damages the export, imports it and plays on.
#include <string>

#include "tests/fuzz/hosting.h"

namespace oco::fuzz {
namespace {

// Some rows go to the learner, and the others to one that does not exist.
template <typename Request>
void AddressToFleet(Generator& generator, const std::string& id,
                    Request& request) {
  for (int left = 1 + generator.Pick(3); left > 0; --left) {
    request.mutable_fleet()->add_keys(generator.OneIn(3) ? "missing" : id);
  }
  request.set_writer_id("fleet");
  request.set_sequence(1 + generator.Pick(3));
}

void PlayInFleet(Generator& generator, const v1::Learner& learner) {
  v1::FleetResponse reply;
  if (generator.OneIn(3)) {
    const v1::DecideRequest alone = generator.Decide(learner.spec());
    v1::FleetDecideRequest request;
    AddressToFleet(generator, learner.learner_id(), request);
    *request.mutable_features() = alone.features();
    if (alone.has_awake()) *request.mutable_awake() = alone.awake();
    request.set_with_weights(!alone.omit_weights());
    request.set_hold(true);
    request.set_ticket(generator.Name());
    Await(&host::Host::FleetDecide, TheHost(), request, host::Cancellation(),
          reply)
        .IgnoreError();
    return;
  }
  const v1::RevealRequest alone = generator.Reveal(learner.spec());
  v1::FleetRevealRequest request;
  AddressToFleet(generator, learner.learner_id(), request);
  *request.mutable_losses() = alone.losses();
  request.set_ticket(alone.ticket());
  Await(&host::Host::FleetReveal, TheHost(), request, host::Cancellation(),
        reply)
      .IgnoreError();
}

void PlayOn(Generator& generator, const v1::Learner& learner) {
  const std::string& id = learner.learner_id();
  for (int left = 1 + generator.Pick(6); left > 0; --left) {
    if (generator.OneIn(4)) {
      PlayInFleet(generator, learner);
      continue;
    }
    if (generator.OneIn(4)) {
      v1::DecideRequest request = To(id, generator.Decide(learner.spec()));
      request.set_hold(true);
      request.set_ticket(generator.Name());
      v1::Decision reply;
      Await(&host::Host::Decide, TheHost(), request, reply).IgnoreError();
      continue;
    }
    v1::RevealRequest request = To(id, generator.Reveal(learner.spec()));
    if (generator.OneIn(3)) request.set_request_id(generator.Name());
    if (generator.OneIn(3)) {
      request.set_writer_id("writer");
      request.set_sequence(1 + generator.Pick(2));
    }
    v1::RevealResponse reply;
    Await(&host::Host::Reveal, TheHost(), request, reply).IgnoreError();
  }
}

void Exercise(Generator& generator, const v1::Learner& learner) {
  PlayOn(generator, learner);
  v1::GetRegretRequest request = To<v1::GetRegretRequest>(learner.learner_id());
  request.set_max_iterations(3);
  v1::RegretReport report;
  Await(&host::Host::GetRegret, TheHost(), request, host::Cancellation(),
        report)
      .IgnoreError();
  ExportOf(learner.learner_id());
}

void FuzzImport(Generator& generator) {
  v1::CreateLearnerRequest create = To<v1::CreateLearnerRequest>("original");
  *create.mutable_spec() = generator.Spec();
  v1::Learner learner;
  if (!Await(&host::Host::CreateLearner, TheHost(), create, learner).ok()) {
    return;
  }
  PlayOn(generator, learner);
  if (ImportDamaged(generator, "original", learner)) {
    Exercise(generator, learner);
    Require(Remove(TheHost(), "copy").ok(), "an import can be deleted");
  }
}

}  // namespace
}  // namespace oco::fuzz

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t size) {
  oco::fuzz::Generator generator(bytes, size);
  oco::fuzz::FuzzImport(generator);
  return 0;
}
