#include "server/host/transfer/export.h"

#include <optional>
#include <utility>

#include "common/status_macros.h"
#include "server/host/api/names.h"
#include "server/host/durability/retained_reader.h"
#include "server/host/transfer/export_format.h"

namespace oco::host {
namespace {

constexpr size_t kChunkBytes = size_t{1} << 20;

class Exporter final : public ExportStream {
 public:
  Exporter(SlotTable& slots, v1::ExportLearnerRequest request)
      : slots_(slots),
        env_(slots.env()),
        request_(std::move(request)),
        lease_(env_.memory) {}

  void Next(std::string& data, Done done) override {
    if (reader_) {
      env_.Offload(
          0,
          [this, &data] {
            return AboutLearner(request_.learner_id(), Fill(data));
          },
          std::move(done));
      return;
    }
    slots_.Submit(
        request_.learner_id(),
        {.uid = request_.learner_uid(),
         .passes = 0,
         .run = [this, &data](auto& state) { return Begin(*state, data); },
         .done = std::move(done)});
  }

 private:
  // The first chunk ends where the snapshot begins, which spares a copy of it.
  absl::Status Begin(const DurableState& state, std::string& data) {
    OCO_RETURN_IF_ERROR(
        lease_.Reserve(state.machine().bytes(), MemoryBudget::Wait::kBriefly));
    OCO_ASSIGN_OR_RETURN(store::Snapshot snapshot, state.TakeSnapshot());
    data.assign(kExportMagic.data(), kExportMagic.size());
    AppendFrameHeader(snapshot.position, snapshot.data.size(), data);
    buffer_ = std::move(snapshot.data);
    lease_.Set(buffer_.size());
    reader_.emplace(env_, request_.learner_id(), state.head(),
                    state.retention().entries());
    return absl::OkStatus();
  }

  absl::Status Fill(std::string& data) {
    if (sent_ == buffer_.size()) OCO_RETURN_IF_ERROR(ReadPage());
    data.assign(buffer_, sent_, kChunkBytes);
    sent_ += data.size();
    return absl::OkStatus();
  }

  absl::Status ReadPage() {
    std::string().swap(buffer_);
    sent_ = 0;
    OCO_ASSIGN_OR_RETURN(const std::vector<store::Entry> page,
                         reader_->NextPage());
    for (const store::Entry& entry : page) {
      // Damage should show now, and not when the backup is needed.
      OCO_RETURN_IF_ERROR(
          Unseal(RecordKind::kEntry, entry.position, entry.data).status());
      AppendFrameHeader(entry.position, entry.data.size(), buffer_);
      buffer_ += entry.data;
    }
    lease_.Set(buffer_.size());
    return absl::OkStatus();
  }

  SlotTable& slots_;
  Environment& env_;
  const v1::ExportLearnerRequest request_;
  MemoryBudget::Lease lease_;
  std::optional<RetainedReader> reader_;  // set once the snapshot is taken
  std::string buffer_;
  size_t sent_ = 0;
};

}  // namespace

std::unique_ptr<ExportStream> MakeExportStream(
    SlotTable& slots, const v1::ExportLearnerRequest& request) {
  return std::make_unique<Exporter>(slots, request);
}

}  // namespace oco::host
