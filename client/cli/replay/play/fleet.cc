#include "client/cli/replay/play/fleet.h"

#include <algorithm>
#include <iterator>
#include <set>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/cli/files/text/text.h"
#include "client/cli/options/connection.h"
#include "client/cli/output/progress_bar.h"
#include "common/errors.h"
#include "common/status_macros.h"
#include "oco/fleet.h"

namespace oco::replay {
namespace {

constexpr size_t kLongestId = 128;  // as requests.proto says

std::string EscapeKey(const std::string& key) {
  std::string text;
  for (const unsigned char byte : key) {
    if (absl::ascii_isalnum(byte) || byte == '.' || byte == '_' ||
        byte == '-' || byte == '/') {
      text += static_cast<char>(byte);
    } else {
      absl::StrAppendFormat(&text, "_%02X", byte);
    }
  }
  return text;
}

}  // namespace

FleetPlayer::FleetPlayer(files::Dataset& dataset, const Plan& plan,
                         const client::Client& client)
    : dataset_(dataset),
      plan_(plan),
      client_(client),
      progress_{.writer_id = client::NewId()} {}

absl::StatusOr<FleetPlayer> FleetPlayer::Create(files::Dataset& dataset,
                                                const Plan& plan,
                                                const client::Client& client,
                                                std::string prefix) {
  FleetPlayer player(dataset, plan, client);
  const bool kept = !prefix.empty();
  player.prefix_ = kept ? std::move(prefix) : "replay-" + client::NewId() + "/";
  std::set<std::string> taken;
  for (const std::string& key : dataset.survey().keys) {
    const std::string suffix =
        kept ? EscapeKey(key) : absl::StrCat(taken.size());
    if (player.prefix_.size() + suffix.size() > kLongestId ||
        !taken.insert(suffix).second) {
      return Invalid(dataset.name(), ": the key ", files::Quote(key),
                     " gives the learner id ", player.prefix_, suffix,
                     ", which is longer than ", kLongestId,
                     " characters or is another key's; rename it");
    }
    player.suffixes_[key] = suffix;
  }
  return player;
}

absl::StatusOr<int64_t> FleetPlayer::Resume(ResumeOptions options) {
  std::set<std::string> ids;
  OCO_RETURN_IF_ERROR(
      cli::ForEachLearner(client_, prefix_, [&](const v1::Learner& listed) {
        ids.insert(listed.learner_id());
        return absl::OkStatus();
      }));
  std::map<std::string, v1::Learner> learners;  // by key
  v1::GetLearnerRequest request;
  request.set_writer_prefix(kWriterPrefix);
  cli::ProgressBar bar("Finding learners");
  double done = 0;
  for (const auto& [key, suffix] : suffixes_) {
    bar.Update(done++ / suffixes_.size());
    if (!ids.contains(prefix_ + suffix)) continue;
    OCO_ASSIGN_OR_RETURN(const client::Learner learner,
                         client_.Open(prefix_ + suffix));
    OCO_ASSIGN_OR_RETURN(learners[key], learner.Get(request));
  }
  bar.Finish();
  OCO_ASSIGN_OR_RETURN(progress_,
                       FindFleetProgress(dataset_, plan_, learners, options));
  for (const auto& [key, rows] : progress_.rows) rows_played_ += rows;
  return rows_played_;
}

files::Batch FleetPlayer::WithoutPlayedRows(const files::Batch& batch) {
  files::Batch rest;
  rest.rows.set_width(batch.rows.width());
  for (int row = 0; row < batch.size(); ++row) {
    if (int64_t& played = progress_.rows[batch.keys[row]]; played > 0) {
      --played;
      continue;
    }
    // Each of these has the same number of items for every row, or none.
    const auto copy = [&](const auto& from, auto&& to) {
      const size_t width = from.size() / batch.size();
      std::copy_n(from.begin() + row * width, width, to);
    };
    using google::protobuf::RepeatedFieldBackInserter;
    copy(batch.rows.values(),
         RepeatedFieldBackInserter(rest.rows.mutable_values()));
    copy(batch.targets, RepeatedFieldBackInserter(&rest.targets));
    copy(batch.weights, RepeatedFieldBackInserter(&rest.weights));
    copy(batch.categories, std::back_inserter(rest.categories));
    copy(batch.keys, std::back_inserter(rest.keys));
    copy(batch.lines, std::back_inserter(rest.lines));
    copy(batch.labels, std::back_inserter(rest.labels));
  }
  return rest;
}

absl::Status FleetPlayer::Play(std::span<RoundSink* const> sinks) {
  const bool resumed = rows_played_ > 0;
  cli::ProgressBar bar("Playing");
  return dataset_.ForEachBatch({}, {}, [&](const files::Batch& batch) {
    bar.Update(1.0 * rows_played_ / dataset_.survey().rows);
    return resumed ? PlayBatch(WithoutPlayedRows(batch), sinks)
                   : PlayBatch(batch, sinks);
  });
}

absl::Status FleetPlayer::PlayBatch(const files::Batch& batch,
                                    std::span<RoundSink* const> sinks) {
  if (batch.size() == 0) return absl::OkStatus();
  v1::FleetRevealRequest request;
  for (const std::string& key : batch.keys) {
    const auto suffix = suffixes_.find(key);
    if (suffix == suffixes_.end()) {
      return absl::DataLossError(dataset_.name() +
                                 " changed while it was read");
    }
    request.mutable_fleet()->add_keys(suffix->second);
  }
  *request.mutable_losses() = plan_.LossesOf(batch);
  request.set_writer_id(progress_.writer_id);
  request.set_sequence(++progress_.sequence);
  OCO_ASSIGN_OR_RETURN(
      v1::FleetResponse reply,
      client::Fleet(client_, prefix_, plan_.spec()).Reveal(std::move(request)));
  if (!reply.failures().empty()) {
    const v1::FleetFailure& failure = reply.failures(0);
    const int row = failure.rows(0);
    return {static_cast<absl::StatusCode>(failure.code()),
            absl::StrCat(dataset_.name(), ", the rows of ",
                         files::Quote(batch.keys[row]), " from line ",
                         batch.lines[row], ": ", failure.message())};
  }
  v1::RevealResponse rounds;
  rounds.set_first_round(rows_played_ + 1);
  rounds.mutable_costs()->Swap(reply.mutable_costs());
  rounds.mutable_predictions()->Swap(reply.mutable_predictions());
  rows_played_ += batch.size();
  for (RoundSink* sink : sinks) OCO_RETURN_IF_ERROR(sink->Add(batch, rounds));
  return absl::OkStatus();
}

absl::Status FleetPlayer::DeleteLearners() const {
  return cli::ForEachLearner(client_, prefix_, [&](const v1::Learner& learner) {
    return client_.Delete(learner.learner_id());
  });
}

}  // namespace oco::replay
