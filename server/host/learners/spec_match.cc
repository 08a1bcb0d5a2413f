#include "server/host/learners/spec_match.h"

#include <algorithm>
#include <vector>

#include "common/errors.h"
#include "google/protobuf/util/message_differencer.h"

namespace oco::host {
namespace {

// Whether `actual` has the experts of `wanted`, and after them others.
bool HasGrown(const v1::LearnerSpec& wanted, const v1::LearnerSpec& actual) {
  return actual.domain().has_simplex() && !wanted.names().empty() &&
         wanted.names_size() < actual.names_size() &&
         std::equal(wanted.names().begin(), wanted.names().end(),
                    actual.names().begin());
}

}  // namespace

uint64_t Fingerprint(const v1::LearnerSpec& spec) {
  return Hash(spec.SerializeAsString(), 0);
}

absl::Status CheckAgrees(const HostedLearner& hosted,
                         const v1::LearnerSpec& wanted, uint64_t fingerprint) {
  if (hosted.state().origin().fingerprint() == fingerprint) {
    return absl::OkStatus();
  }
  const v1::LearnerSpec& actual = hosted.learner().spec();
  v1::LearnerSpec compared = wanted;
  if (HasGrown(wanted, actual)) {
    compared.clear_names();
    compared.clear_dimension();
    compared.clear_initial();
  }
  if (wanted.has_named_features() &&
      wanted.named_features().max_columns() == 0) {
    compared.mutable_named_features()->set_max_columns(
        actual.named_features().max_columns());
  }
  std::vector<const google::protobuf::FieldDescriptor*> fields;
  v1::LearnerSpec::GetReflection()->ListFields(compared, &fields);
  google::protobuf::util::MessageDifferencer differencer;
  for (const google::protobuf::FieldDescriptor* field : fields) {
    if (differencer.CompareWithFields(compared, actual, {field}, {field})) {
      continue;
    }
    return absl::AlreadyExistsError(
        absl::StrCat("learner ", Quote(hosted.state().id()),
                     " already exists, and its spec.", field->name(),
                     " differs from the request's"));
  }
  return absl::OkStatus();
}

}  // namespace oco::host
