#include "client/cli/replay/play/fleet.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/cli/files/text/text.h"
#include "client/cli/options/connection.h"
#include "client/cli/output/progress_bar.h"
#include "client/cli/replay/plan/task.h"
#include "common/errors.h"
#include "common/status_macros.h"
#include "oco/fleet.h"

namespace oco::replay {
namespace {

constexpr size_t kLongestId = 128;  // as requests.proto says

// An underscore that would read as the start of _XX is escaped too, so that
// different keys give different ids.
std::string EscapeKey(const std::string& key) {
  std::string text;
  for (size_t i = 0; i < key.size(); ++i) {
    const unsigned char byte = key[i];
    const bool like_escape =
        i + 2 < key.size() &&
        key.find_first_not_of("0123456789ABCDEF", i + 1) > i + 2;
    if (absl::ascii_isalnum(byte) || byte == '.' ||
        (byte == '_' && !like_escape) || byte == '-' || byte == '/') {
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
  for (const std::string& key : dataset.survey().keys) {
    const std::string suffix =
        kept ? EscapeKey(key) : absl::StrCat(player.suffixes_.size());
    if (player.prefix_.size() + suffix.size() > kLongestId) {
      return Invalid(dataset.name(), ": the key ", files::Quote(key),
                     " gives the learner id ", player.prefix_, suffix,
                     ", which is longer than ", kLongestId,
                     " characters; rename it");
    }
    player.suffixes_[key] = suffix;
  }
  return player;
}

std::map<std::string, std::string> FleetPlayer::KeysById() const {
  std::map<std::string, std::string> keys;
  for (const auto& [key, suffix] : suffixes_) keys[prefix_ + suffix] = key;
  return keys;
}

absl::StatusOr<std::map<std::string, v1::Regret>> FleetPlayer::ListRegrets()
    const {
  const std::map<std::string, std::string> keys = KeysById();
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
  if (options.append && options.as_is) {
    // The same file then counts once, for as long as its receipts are kept.
    OCO_ASSIGN_OR_RETURN(writer_id_, WriterId(dataset_, plan_));
    expects_rounds_ = false;
    return 0;
  }
  OCO_ASSIGN_OR_RETURN(const auto kept, ListRegrets());
  for (const auto& [key, regret] : kept) {
    rows_played_ += played_[key] = regret.rounds();
    rounds_[key] = regret.rounds();
  }
  if (rows_played_ == 0) return 0;

  constexpr char kAdvice[] =
      ". Give the whole file as it has grown, with the same options; or "
      "--append --as-is with a file of only new rows";
  OCO_ASSIGN_OR_RETURN(auto rehearsed, Rehearse());
  // Until a classifier leaves its first decision, any rows cost it the same.
  bool told_apart = !Classifies(plan_.losses());
  for (const auto& [key, regret] : kept) {
    const double loss = regret.cumulative_loss();
    const double tolerance = kTolerance * std::abs(loss);
    told_apart |= std::abs(regret.lower()) > tolerance;
    if (rehearsed[key].rounds() == regret.rounds() &&
        std::abs(rehearsed[key].cumulative_loss() - loss) <= tolerance) {
      continue;
    }
    return absl::FailedPreconditionError(absl::StrCat(
        "the learner ", prefix_, suffixes_[key], " has ", regret.rounds(),
        " rounds, which are not the first rows of ", files::Quote(key), " in ",
        dataset_.name(), kAdvice));
  }
  if (told_apart) return rows_played_;
  return absl::FailedPreconditionError(
      absl::StrCat("the learners in ", prefix_,
                   " have too few rounds to show whether they have played the "
                   "first rows of ",
                   dataset_.name(),
                   ". Give --append --as-is with a file of only new rows, or "
                   "name another --learner"));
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
    if (expects_rounds_) request.add_expected_rounds(++rounds_[key]);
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
