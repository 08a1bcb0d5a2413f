#include "server/host/transfer/listing.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "common/errors.h"
#include "common/status_macros.h"
#include "server/host/api/names.h"
#include "server/host/durability/format.h"

namespace oco::host {
namespace {

constexpr int kDefaultPageSize = 100;
constexpr int kLargestPageSize = 10'000;
// With the rest of a page, below the 4 MiB that gRPC clients accept by default.
constexpr int64_t kPageLabelBytes = int64_t{1} << 20;

absl::Status ReadListing(const store::Listing& listing, v1::Learner& learner) {
  OCO_RETURN_IF_ERROR(listing.status);
  OCO_RETURN_IF_ERROR(ParseRecord(RecordKind::kLabel, 0, listing.label,
                                  *learner.mutable_spec()));
  OCO_RETURN_IF_ERROR(ParseRecord(RecordKind::kSummary, listing.head.position,
                                  listing.summary, *learner.mutable_regret()));
  learner.set_uid(listing.head.uid);
  return absl::OkStatus();
}

}  // namespace

absl::Status ListPage(Environment& env, const v1::ListLearnersRequest& request,
                      v1::ListLearnersResponse& reply) {
  if (request.page_size() < 0) {
    return Invalid("page_size is ", request.page_size(),
                   ", but may not be negative");
  }
  const std::string& after = request.page_token();
  if (!after.empty() && !CheckLearnerId(after).ok()) {
    return Invalid("page_token is ", Quote(after), ", which no page has given");
  }
  // The start of an id is an id.
  if (!request.prefix().empty() && !CheckLearnerId(request.prefix()).ok()) {
    return absl::OkStatus();
  }
  const int size = request.page_size() == 0
                       ? kDefaultPageSize
                       : std::min(request.page_size(), kLargestPageSize);
  // One more tells whether another page follows.
  auto listings =
      env.store.List(request.prefix(), after, size + 1, kPageLabelBytes);
  env.health.Observe(listings.status());
  OCO_RETURN_IF_ERROR(listings.status());

  int64_t label_bytes = 0;
  for (const store::Listing& listing : *listings) {
    if (reply.learners_size() == size) break;
    label_bytes += listing.label.size();
    v1::Learner& learner = *reply.add_learners();
    absl::Status status = env.health.damage(listing.id);
    status.Update(AboutLearner(listing.id, ReadListing(listing, learner)));
    if (!status.ok()) {
      learner.Clear();
      learner.set_error(absl::StrCat(status.message()));
    }
    learner.set_learner_id(listing.id);
  }
  if (listings->size() > size || label_bytes >= kPageLabelBytes) {
    reply.set_next_page_token(reply.learners().rbegin()->learner_id());
  }
  return absl::OkStatus();
}

}  // namespace oco::host
