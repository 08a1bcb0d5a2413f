#include "client/cli/replay/play/fleet.h"

#include <algorithm>
#include <cmath>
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
    : dataset_(dataset), plan_(plan), client_(client) {}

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

absl::StatusOr<std::map<std::string, v1::Regret>> FleetPlayer::ListRegrets()
    const {
  std::map<std::string, std::string> keys;  // by id
  for (const auto& [key, suffix] : suffixes_) keys[prefix_ + suffix] = key;
  std::map<std::string, v1::Regret> regrets;
  OCO_RETURN_IF_ERROR(
      cli::ForEachLearner(client_, prefix_, [&](const v1::Learner& listed) {
        const auto key = keys.find(listed.learner_id());
        if (key != keys.end()) regrets[key->second] = listed.regret();
        return absl::OkStatus();
      }));
  return regrets;
}

absl::StatusOr<std::map<std::string, v1::Regret>> FleetPlayer::Rehearse()
    const {
  OCO_ASSIGN_OR_RETURN(const cli::Session session,
                       cli::ConnectionOptions().ConnectOrStart());
  OCO_ASSIGN_OR_RETURN(FleetPlayer twin,
                       Create(dataset_, plan_, session.client, ""));
  twin.played_ = played_;
  OCO_RETURN_IF_ERROR(
      dataset_.ForEachBatch({}, {}, [&](const files::Batch& batch) {
        return twin.PlayBatch(twin.Select(batch, /*played=*/true), {});
      }));
  return twin.ListRegrets();
}

absl::StatusOr<int64_t> FleetPlayer::Resume(ResumeOptions options) {
  // The server's CPU may round otherwise than this one.
  constexpr double kTolerance = 1e-9;
  std::map<std::string, v1::Regret> kept;
  if (!(options.append && options.as_is)) {
    OCO_ASSIGN_OR_RETURN(kept, ListRegrets());
  }
  for (const auto& [key, regret] : kept) {
    rows_played_ += played_[key] = regret.rounds();
  }
  // Two runs that start at once then share a writer, and count once.
  OCO_ASSIGN_OR_RETURN(writer_id_, WriterId(dataset_, plan_, rows_played_));
  if (rows_played_ == 0) return 0;

  OCO_ASSIGN_OR_RETURN(auto rehearsed, Rehearse());
  for (const auto& [key, regret] : kept) {
    const double loss = rehearsed[key].cumulative_loss();
    if (rehearsed[key].rounds() == regret.rounds() &&
        std::abs(loss - regret.cumulative_loss()) <=
            kTolerance * std::abs(loss)) {
      continue;
    }
    return absl::FailedPreconditionError(absl::StrCat(
        "the learner ", prefix_, suffixes_[key], " has ", regret.rounds(),
        " rounds, which are not the first rows of ", files::Quote(key), " in ",
        dataset_.name(),
        ". Give the whole file as it has grown, with the same options; or "
        "--append --as-is with a file of only new rows"));
  }
  return rows_played_;
}

files::Batch FleetPlayer::Select(const files::Batch& batch, bool played) {
  files::Batch rest;
  rest.rows.set_width(batch.rows.width());
  for (int row = 0; row < batch.size(); ++row) {
    if ((played_[batch.keys[row]]-- > 0) != played) continue;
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
    return resumed ? PlayBatch(Select(batch, /*played=*/false), sinks)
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
  request.set_writer_id(writer_id_);
  request.set_sequence(++sequence_);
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
