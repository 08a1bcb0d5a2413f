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

bool IsForecaster(const store::Listing& listing) {
  return ClaimsKind(RecordKind::kForecasterLabel, listing.label);
}

absl::Status ReadListing(const store::Listing& listing, v1::Learner& learner) {
  OCO_RETURN_IF_ERROR(listing.status);
  OCO_RETURN_IF_ERROR(
      IsForecaster(listing)
          ? Unseal(RecordKind::kForecasterLabel, 0, listing.label).status()
          : ParseRecord(RecordKind::kLabel, 0, listing.label,
                        *learner.mutable_spec()));
  OCO_RETURN_IF_ERROR(ParseRecord(RecordKind::kSummary, listing.head.position,
                                  listing.summary, *learner.mutable_regret()));
  learner.set_uid(listing.head.uid);
  return absl::OkStatus();
}

void DescribeListing(const Environment& env, const store::Listing& listing,
                     v1::Learner& learner) {
  absl::Status status = env.health.damage(listing.id);
  status.Update(AboutLearner(listing.id, ReadListing(listing, learner)));
  if (!status.ok()) {
    learner.Clear();
    learner.set_error(absl::StrCat(status.message()));
  }
  learner.set_learner_id(listing.id);
  learner.set_forecaster(IsForecaster(listing));
}

// Reads on past forecasters that were not asked for, so that only the last page
// can be empty.
absl::Status FillPage(Environment& env, const v1::ListLearnersRequest& request,
                      int size, v1::ListLearnersResponse& reply) {
  int64_t label_bytes = 0;
  for (std::string after = request.page_token();;) {
    // One more than the page holds tells whether another page follows.
    auto listings =
        env.store.List(request.prefix(), after, size + 1, kPageLabelBytes);
    env.health.Observe(listings.status());
    OCO_RETURN_IF_ERROR(listings.status());
    int64_t read_bytes = 0;
    for (const store::Listing& listing : *listings) {
      read_bytes += listing.label.size();
      if (IsForecaster(listing) && !request.with_forecasters()) continue;
      if (reply.learners_size() == size || label_bytes >= kPageLabelBytes) {
        reply.set_next_page_token(reply.learners().rbegin()->learner_id());
        return absl::OkStatus();
      }
      label_bytes += listing.label.size();
      DescribeListing(env, listing, *reply.add_learners());
    }
    if (listings->size() <= size && read_bytes < kPageLabelBytes) {
      return absl::OkStatus();
    }
    after = listings->back().id;
  }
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
  return FillPage(env, request, size, reply);
}

}  // namespace oco::host
