// Plays each row into the learner of its key, through a fleet.
#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "client/cli/files/dataset.h"
#include "client/cli/replay/plan/plan.h"
#include "client/cli/replay/play/resume.h"
#include "client/cli/replay/play/round_sink.h"
#include "oco/client.h"

namespace oco::replay {

class FleetPlayer {
 public:
  // Names a learner for each key of the dataset. Kept learners are called
  // PREFIX/KEY, with _XX for each byte that an id cannot hold. With no `prefix`
  // they get a random one, and numbers. The references must outlive the player.
  static absl::StatusOr<FleetPlayer> Create(files::Dataset& dataset,
                                            const Plan& plan,
                                            const client::Client& client,
                                            std::string prefix);

  const std::string& prefix() const { return prefix_; }
  // Each key, under the id of its learner.
  std::map<std::string, std::string> KeysById() const;

  // Finds the rows that kept learners have already, which Play then passes
  // over. Returns how many they are. A learner with n rounds is taken to have
  // the first n rows of its key, if playing those anew gives it the same loss.
  absl::StatusOr<int64_t> Resume(ResumeOptions options);

  // The replies given to the sinks have no weights, and number the rows of the
  // whole file as their rounds.
  absl::Status Play(std::span<RoundSink* const> sinks);

  absl::Status DeleteLearners() const;

 private:
  FleetPlayer(files::Dataset& dataset, const Plan& plan,
              const client::Client& client);

  absl::Status PlayBatch(const files::Batch& batch,
                         std::span<RoundSink* const> sinks);
  // The batch's rows that the learners have played, or else the others. It
  // counts `played_` down, so each batch must come once, in order.
  files::Batch Select(const files::Batch& batch, bool played);
  // The running regret of each key's learner, if that exists.
  absl::StatusOr<std::map<std::string, v1::Regret>> ListRegrets() const;
  // What ListRegrets gives if the rows of `played_` are played from the start.
  absl::StatusOr<std::map<std::string, v1::Regret>> Rehearse() const;

  files::Dataset& dataset_;
  const Plan& plan_;
  const client::Client& client_;
  std::string prefix_;
  // By key: what follows the prefix in its learner's id.
  std::map<std::string, std::string> suffixes_;
  // By key: the rows played by earlier runs that Select has yet to pass.
  std::map<std::string, int64_t> played_;
  // By key: the rounds that its learner should have. A run that overlaps this
  // one then stops it, and no row counts twice.
  std::map<std::string, int64_t> rounds_;
  bool expects_rounds_ = true;
  std::string writer_id_ = client::NewId();
  int64_t sequence_ = 0;
  int64_t rows_played_ = 0;
};

}  // namespace oco::replay
