#include "server/host/learners/play.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "server/host/api/names.h"
#include "server/host/learners/batch_shape.h"

namespace oco::host {
namespace {

// Every request goes through the first one's slot, even to be refused, which
// keeps the replies in order.
class ChainedPlay final : public PlayStream {
 public:
  explicit ChainedPlay(Directory& directory) : directory_(directory) {}

  void Reveal(v1::RevealRequest& request, v1::RevealResponse& reply,
              Done done) override {
    Call call = RevealCall(request, reply, std::move(done));
    call.chain = chain_;
    const std::string& id = request.learner_id();
    if (slot_ == nullptr) {
      call.refusal = CheckLearnerId(id);
      slot_ = directory_.Find(call.refusal.ok() ? id : "");
    } else if (!id.empty() && id != slot_->id()) {
      call.refusal = absl::InvalidArgumentError(
          absl::StrCat("learner_id is ", Quote(id),
                       ", but this stream plays learner ", Quote(slot_->id())));
    }
    slot_->Submit(std::move(call));
  }

 private:
  Directory& directory_;
  const std::shared_ptr<Chain> chain_ = std::make_shared<Chain>();
  std::shared_ptr<Slot> slot_;
};

}  // namespace

Call RevealCall(v1::RevealRequest& request, v1::RevealResponse& reply,
                Done done) {
  const BatchShape shape = ShapeOf(request.losses());
  const size_t name_bytes = request.request_id().size() +
                            request.writer_id().size() +
                            request.ticket().size();
  return {.kind = Call::Kind::kChange,
          .uid = request.learner_uid(),
          .bytes = shape.bytes + static_cast<int64_t>(name_bytes),
          .passes = shape.rows,
          .run =
              [&request, &reply](std::unique_ptr<HostedLearner>& learner) {
                return learner->Reveal(request, reply);
              },
          .reply = &reply,
          .revealed = &reply,
          .done = std::move(done)};
}

std::unique_ptr<PlayStream> MakePlayStream(Directory& directory) {
  return std::make_unique<ChainedPlay>(directory);
}

}  // namespace oco::host
