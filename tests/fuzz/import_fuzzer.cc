// Exports a generated learner, damages the export, imports it and plays on.
// Damaged records are sealed again, or their checksums would stop every one.
#include <future>
#include <memory>
#include <vector>

#include "oco/stored/v1/journal.pb.h"
#include "server/host/host.h"
#include "server/host/transfer/export_format.h"
#include "server/store/memory.h"
#include "tests/fuzz/generator.h"
#include "tests/fuzz/require.h"

namespace oco::fuzz {
namespace {

host::Host& TheHost() {
  static store::Store* const kStore = store::MakeMemoryStore().release();
  static host::Host* const kHost =
      host::Host::Open(*kStore,
                       {.limits = kSmallLimits, .max_memory_bytes = 256 << 20})
          ->release();
  return *kHost;
}

// Makes a call whose last argument is a host::Done, and waits for it.
template <typename Method, typename Object, typename... Arguments>
absl::Status Await(Method method, Object& object, Arguments&&... arguments) {
  const auto result = std::make_shared<std::promise<absl::Status>>();
  (object.*method)(arguments..., [result](absl::Status status) {
    result->set_value(std::move(status));
  });
  return result->get_future().get();
}

template <typename Request>
Request To(const std::string& learner_id, Request request = {}) {
  request.set_learner_id(learner_id);
  return request;
}

void PlayOn(Generator& generator, const v1::Learner& learner) {
  const std::string& id = learner.learner_id();
  for (int left = 1 + generator.Pick(6); left > 0; --left) {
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

std::string ExportOf(const std::string& learner_id) {
  const auto stream =
      TheHost().Export(To<v1::ExportLearnerRequest>(learner_id));
  std::string file;
  std::string piece;
  do {
    const absl::Status status =
        Await(&host::ExportStream::Next, *stream, piece);
    Require(status.ok(), "a learner exports", status.ToString());
    file += piece;
  } while (!piece.empty());
  return file;
}

template <typename Message>
std::string Reseal(Generator& generator, host::RecordKind kind,
                   int64_t position, absl::string_view record) {
  Message message;
  Require(host::ParseRecord(kind, position, record, message).ok(),
          "an exported record parses");
  while (generator.OneIn(2)) generator.Damage(message);
  return host::Seal(kind, position, message);
}

std::string Damaged(Generator& generator, absl::string_view file) {
  std::string damaged(host::kExportMagic);
  file.remove_prefix(damaged.size());
  for (bool first = true; !file.empty(); first = false) {
    const int64_t position = host::ReadLittleEndian(file);
    const absl::string_view record = file.substr(
        host::kFrameHeaderBytes, host::ReadLittleEndian(file.substr(8)));
    file.remove_prefix(host::kFrameHeaderBytes + record.size());
    const std::string resealed =
        first ? Reseal<stored::v1::Snapshot>(
                    generator, host::RecordKind::kSnapshot, position, record)
              : Reseal<stored::v1::Entry>(generator, host::RecordKind::kEntry,
                                          position, record);
    host::AppendFrameHeader(position, resealed.size(), damaged);
    damaged += resealed;
  }
  if (generator.OneIn(8)) {
    damaged[generator.Pick(damaged.size())] ^= generator.Pick(256);
  }
  if (generator.OneIn(16)) damaged.resize(generator.Pick(damaged.size()));
  return damaged;
}

absl::Status ImportInTwoPieces(const std::string& file, size_t cut,
                               v1::Learner& learner) {
  const auto stream = TheHost().Import();
  v1::ImportLearnerRequest request = To<v1::ImportLearnerRequest>("copy");
  for (const std::string& piece : {file.substr(0, cut), file.substr(cut)}) {
    request.set_data(piece);
    absl::Status status = Await(&host::ImportStream::Write, *stream, request);
    if (!status.ok()) return status;
    request.Clear();
  }
  return Await(&host::ImportStream::Finish, *stream, learner);
}

absl::Status Remove(const std::string& learner_id) {
  return Await(&host::Host::DeleteLearner, TheHost(),
               To<v1::DeleteLearnerRequest>(learner_id));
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
  const std::string sound = ExportOf("original");
  Require(Remove("original").ok(), "a learner can be deleted");

  const std::string file = Damaged(generator, sound);
  const absl::Status status =
      ImportInTwoPieces(file, generator.Pick(file.size() + 1), learner);
  Require(status.ok() || file != sound, "a sound export imports",
          status.ToString());
  if (status.ok()) Exercise(generator, learner);
  Require(Remove("copy").ok() == status.ok(),
          "a refused import leaves nothing");
  Require(TheHost().health().ok(), "the host stays healthy");
}

}  // namespace
}  // namespace oco::fuzz

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t size) {
  oco::fuzz::Generator generator(bytes, size);
  oco::fuzz::FuzzImport(generator);
  return 0;
}
