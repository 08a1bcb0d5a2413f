#include "server/host/learners/play.h"

#include <memory>
#include <optional>
#include <utility>

#include "common/batch_shape.h"
#include "common/errors.h"
#include "server/host/api/names.h"
#include "server/host/learners/hosted_learner.h"

namespace oco::host {
namespace {

// A stream encodes a batch for the journal while a worker learns from the one
// before. A huge one is left, since it would wait in memory twice.
BegunEntry EncodeEarly(const v1::RevealRequest& request) {
  const int64_t bytes = ShapeOf(request.losses()).bytes;
  if (bytes < 32 << 10 || bytes > 1 << 20) return nullptr;
  return std::make_shared<std::optional<RecordWriter>>(BeginEntry(request));
}

// Every request goes through the first one's slot, even to be refused, which
// keeps the replies in order.
class ChainedPlay final : public PlayStream {
 public:
  explicit ChainedPlay(SlotTable& slots) : slots_(slots) {}

  void Reveal(v1::RevealRequest& request, v1::RevealResponse& reply,
              Done done) override {
    Operation operation =
        RevealOperation(slots_.env().counters, request, reply, std::move(done),
                        EncodeEarly(request));
    operation.chain = chain_;
    const std::string& id = request.learner_id();
    if (slot_ == nullptr) {
      operation.refusal = CheckLearnerId(id);
      slot_ = slots_.Find(operation.refusal.ok() ? id : "");
    } else if (!id.empty() && id != slot_->id()) {
      operation.refusal =
          Invalid("learner_id is ", Quote(id),
                  ", but this stream plays learner ", Quote(slot_->id()));
    }
    slot_->Submit(std::move(operation));
  }

 private:
  SlotTable& slots_;
  const std::shared_ptr<Chain> chain_ = std::make_shared<Chain>();
  std::shared_ptr<Slot> slot_;
};

}  // namespace

Operation RevealOperation(Counters& counters, v1::RevealRequest& request,
                          v1::RevealResponse& reply, Done done,
                          BegunEntry begun) {
  const BatchShape shape = ShapeOf(request.losses());
  const size_t name_bytes = request.request_id().size() +
                            request.writer_id().size() +
                            request.ticket().size();
  auto count_then_end = [&counters, &reply,
                         done = std::move(done)](absl::Status status) {
    if (status.ok() && reply.duplicate()) {
      ++counters.duplicates;
    } else if (status.ok()) {
      counters.rounds += reply.regret().rounds() - reply.first_round() + 1;
    }
    done(std::move(status));
  };
  return {.kind = Operation::Kind::kChange,
          .uid = request.learner_uid(),
          .bytes = shape.bytes + static_cast<int64_t>(name_bytes),
          .passes = shape.rows,
          .run = OnLearner([&request, &reply,
                            begun = std::move(begun)](HostedLearner& hosted) {
            return hosted.Reveal(
                request, reply, /*fleet=*/nullptr,
                begun ? std::exchange(*begun, std::nullopt) : std::nullopt);
          }),
          .reply = &reply,
          .done = std::move(count_then_end)};
}

std::unique_ptr<PlayStream> MakePlayStream(SlotTable& slots) {
  return std::make_unique<ChainedPlay>(slots);
}

}  // namespace oco::host
