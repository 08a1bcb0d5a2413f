#include "tests/fuzz/hosting.h"

#include <utility>

#include "oco/stored/v1/journal.pb.h"
#include "server/host/transfer/export_format.h"
#include "server/store/memory.h"

namespace oco::fuzz {
namespace {

// A damaged record is sealed again, or its checksum would stop every one.
template <typename Message>
std::string Reseal(Generator& generator, host::RecordKind kind,
                   int64_t position, absl::string_view record) {
  Message message;
  Require(host::ParseRecord(kind, position, record, message).ok(),
          "an exported record parses");
  while (generator.OneIn(2)) generator.Damage(message);
  return host::Seal(kind, position, message, record[0]);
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

}  // namespace

host::Host& OpenHost(host::Options options) {
  options.limits = kSmallLimits;
  options.max_memory_bytes = 256 << 20;
  store::Store& store = *store::MakeMemoryStore().release();
  return *host::Host::Open(store, std::move(options))->release();
}

host::Host& TheHost() {
  static host::Host& host = OpenHost({});
  return host;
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

absl::Status Remove(host::Host& host, const std::string& learner_id) {
  return Await(&host::Host::DeleteLearner, host,
               To<v1::DeleteLearnerRequest>(learner_id));
}

bool ImportDamaged(Generator& generator, const std::string& id,
                   v1::Learner& copy) {
  const std::string sound = ExportOf(id);
  Require(Remove(TheHost(), id).ok(), "a learner can be deleted");
  const std::string file = Damaged(generator, sound);
  const absl::Status status =
      ImportInTwoPieces(file, generator.Pick(file.size() + 1), copy);
  Require(status.ok() || file != sound, "a sound export imports",
          status.ToString());
  Require(status.ok() || !Remove(TheHost(), "copy").ok(),
          "a refused import leaves nothing");
  Require(TheHost().health().ok(), "the host stays healthy");
  return status.ok();
}

}  // namespace oco::fuzz
