#include "client/cli/replay/play/resume.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <algorithm>
#include <map>
#include <optional>
#include <string>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "client/cli/files/text/text.h"
#include "client/cli/output/print.h"
#include "client/cli/output/progress_bar.h"
#include "common/status_macros.h"
#include "common/times.h"

namespace oco::replay {
namespace {

constexpr char kWriterPrefix[] = "replay-";

// Unrelated files may well share a first row, but hardly this many.
constexpr int64_t kHeadRows = 16;
// Keeps a writer id, and the ticket names made from it, within the limit.
constexpr size_t kLongestDate = 48;

// An earlier replay, as its writer tells.
struct PastReplay {
  v1::Writer writer;
  std::string hash;
  std::string head;  // empty for release 1
  int64_t begin = 0;
  int64_t end = 0;
  std::string date;
};

// Hashes the file's first rows. Changing what goes into the hash would keep
// older replays from resuming.
class PrefixHashes {
 public:
  PrefixHashes(files::Dataset& dataset, const Plan& plan, Timing timing)
      : dataset_(dataset) {
    Mix(plan.losses().SerializeAsString(), seed_);
    Mix(absl::StrCat(timing.block, " ", timing.delay, " ",
                     int{plan.intercept()}),
        seed_);
    for (const std::string& name : dataset.schema().names) {
      Mix(files::Fold(name), seed_);
    }
  }

  absl::StatusOr<std::string> Of(int64_t rows) {
    if (known_.contains(rows)) return known_[rows];
    constexpr files::BatchSize kHashedAtOnce = {.rows = 4096,
                                                .values = 1 << 16};
    uint64_t hash = seed_;
    cli::ProgressBar bar("Identifying");
    double done = 0;
    OCO_RETURN_IF_ERROR(dataset_.ForEachBatch(
        kHashedAtOnce, {.end = rows}, [&](const files::Batch& batch) {
          MixBatch(batch, hash);
          bar.Update((done += batch.size()) / rows);
          return absl::OkStatus();
        }));
    return known_[rows] = absl::StrFormat("%016x", hash);
  }

  absl::StatusOr<std::string> HeadOf(int64_t rows) {
    return Of(std::min(rows, kHeadRows));
  }

 private:
  static void Mix(const auto& items, uint64_t& hash) {
    hash = XXH64(items.data(), items.size() * sizeof *items.data(), hash);
  }

  void MixBatch(const files::Batch& batch, uint64_t& hash) const {
    Mix(batch.rows.values(), hash);
    Mix(batch.rows.columns(), hash);
    Mix(batch.rows.row_ends(), hash);
    const std::vector<std::string>& classes = dataset_.schema().classes;
    if (classes.empty()) {
      Mix(batch.targets, hash);
    } else {
      for (const double index : batch.targets) Mix(classes[index], hash);
    }
    // Two days' files may hold the same numbers.
    for (const std::string& label : batch.labels) Mix(label, hash);
    for (const std::string& cell : batch.categories) Mix(cell, hash);
    for (const std::string& key : batch.keys) Mix(key, hash);
    if (!batch.weights.empty()) Mix(batch.weights, hash);
  }

  files::Dataset& dataset_;
  uint64_t seed_ = 0;
  std::map<int64_t, std::string> known_;
};

// The longest first.
std::vector<PastReplay> PastReplays(const v1::Learner& learner, int64_t rows) {
  std::vector<PastReplay> replays;
  for (const v1::Writer& writer : learner.writers()) {
    const std::vector<std::string> parts =
        absl::StrSplit(absl::StripPrefix(writer.writer_id(), kWriterPrefix),
                       absl::MaxSplits('/', 4));
    PastReplay past = {.writer = writer, .hash = parts[0]};
    if (parts.size() == 1) {
      // It either played a shorter file to its end, or was playing this one.
      for (const int64_t end :
           {writer.rounds(), std::max(rows, writer.rounds())}) {
        past.end = end;
        replays.push_back(past);
      }
    } else if (parts.size() == 5 && absl::SimpleAtoi(parts[2], &past.begin) &&
               absl::SimpleAtoi(parts[3], &past.end) && past.begin >= 0 &&
               past.end >= past.begin + writer.rounds()) {
      past.head = parts[1];
      past.date = parts[4];
      replays.push_back(past);
    }
  }
  std::ranges::stable_sort(replays, std::greater(), &PastReplay::end);
  return replays;
}

// True only if it holds under each reading of an ambiguous date.
bool StartsBy(const files::DateRange& dates, const std::string& played) {
  bool compared = false;
  for (const DateOrder order : {DateOrder::kDayFirst, DateOrder::kMonthFirst}) {
    const std::optional<Time> first = ParseTime(dates.first, order);
    const std::optional<Time> last = ParseTime(played, order);
    if (!first || !last || !Comparable(*first, *last) ||
        !ParseTime(dates.last, order)) {
      continue;
    }
    // Where rows share dates, one file may end and the next start within a day.
    if (first->value + dates.repeats > last->value) return false;
    compared = true;
  }
  return compared;
}

// How the file's rows seem to repeat those of a past replay. Empty if they do
// not. No past replay is a prefix of the file.
absl::StatusOr<std::string> FindOverlap(const files::Dataset& dataset,
                                        const std::vector<PastReplay>& replays,
                                        PrefixHashes& hashes) {
  const files::DateRange& dates = dataset.schema().dates;
  std::string played;  // the latest date that overlaps
  for (const PastReplay& past : replays) {
    if (StartsBy(dates, past.date) &&
        !StartsBy({.first = past.date, .last = past.date}, played)) {
      played = past.date;
    }
  }
  if (!played.empty()) {
    return absl::StrCat("has played dates up to ", files::Quote(played),
                        ", which overlap those of ", dataset.name(), ", from ",
                        files::Quote(dates.first), " to ",
                        files::Quote(dates.last));
  }
  if (dataset.survey().rows < kHeadRows) return "";
  OCO_ASSIGN_OR_RETURN(const std::string head, hashes.Of(kHeadRows));
  if (std::ranges::count(replays, head, &PastReplay::head) == 0) return "";
  return absl::StrCat("has played a file that starts as ", dataset.name(),
                      " does, but whose later rows differ");
}

// The longest past replay whose file is a prefix of this one, or null.
absl::StatusOr<const PastReplay*> FindPrefix(
    const std::vector<PastReplay>& replays, int64_t rows,
    PrefixHashes& hashes) {
  for (const PastReplay& past : replays) {
    if (past.end > rows) continue;
    // The head spares a pass over the file for each unrelated replay.
    OCO_ASSIGN_OR_RETURN(const std::string head, hashes.HeadOf(past.end));
    if (!past.head.empty() && past.head != head) continue;
    OCO_ASSIGN_OR_RETURN(const std::string hash, hashes.Of(past.end));
    if (past.hash == hash) return &past;
  }
  return nullptr;
}

// Whether a longer replay went on from `prefix`. Its rows differ from the
// file's, or are more, so playing on from `prefix` would repeat some of them.
bool WasContinued(const PastReplay& prefix,
                  const std::vector<PastReplay>& replays) {
  return std::ranges::any_of(replays, [&](const PastReplay& later) {
    return later.end > prefix.end && !later.head.empty() &&
           (later.begin == prefix.end ||
            (later.head == prefix.head && prefix.end >= kHeadRows));
  });
}

template <typename... Parts>
absl::Status LearnerHas(const v1::Learner& learner, const Parts&... parts) {
  return absl::FailedPreconditionError(
      absl::StrCat("the learner ", learner.learner_id(), " ", parts...));
}

// Whether the learner may take the file's rows after those of `prefix`, which
// is null if it has none of them.
absl::Status CheckMayPlay(const files::Dataset& dataset,
                          const v1::Learner& learner,
                          const std::vector<PastReplay>& replays,
                          const PastReplay* prefix, PrefixHashes& hashes,
                          ResumeOptions options) {
  const int64_t rows = dataset.survey().rows;
  if (prefix != nullptr) {
    if (prefix->end == rows) return absl::OkStatus();
    if (WasContinued(*prefix, replays) && !options.as_is) {
      return LearnerHas(
          learner, "has played other rows after the first ", prefix->end,
          " of ", dataset.name(),
          ", so the file has changed there. Give --append with a file of only "
          "the new rows, or --append --as-is to play all that follow those");
    }
    if (options.append) return absl::OkStatus();
    return LearnerHas(learner, "has played ", dataset.name(), " when it had ",
                      prefix->end, " of its ", rows,
                      " rows; give --append to play only the rest");
  }
  const int64_t rounds = learner.regret().rounds();
  if (rounds == 0 || (options.as_is && options.append)) return absl::OkStatus();
  OCO_ASSIGN_OR_RETURN(const std::string overlap,
                       FindOverlap(dataset, replays, hashes));
  if (!overlap.empty()) {
    return LearnerHas(
        learner, overlap,
        ". Those rows have changed, or were played with other options or "
        "from another file. Give --append with a file of only the new rows, "
        "or --append --as-is to play every row, or name another --learner");
  }
  if (options.append) return absl::OkStatus();
  return LearnerHas(
      learner, "has ", rounds,
      " rounds from another file, or from this one before it changed or "
      "with other options; give --append to play every row of ",
      dataset.name(), " after them, or name another --learner");
}

absl::StatusOr<std::string> WriterId(const files::Dataset& dataset,
                                     int64_t begin, PrefixHashes& hashes) {
  const int64_t rows = dataset.survey().rows;
  const std::string& date = dataset.schema().dates.last;
  OCO_ASSIGN_OR_RETURN(const std::string hash, hashes.Of(rows));
  OCO_ASSIGN_OR_RETURN(const std::string head, hashes.HeadOf(rows));
  return absl::StrCat(kWriterPrefix, hash, "/", head, "/", begin, "/", rows,
                      "/", date.size() > kLongestDate ? "" : date);
}

}  // namespace

absl::StatusOr<std::vector<Segment>> FindSegments(
    files::Dataset& dataset, const Plan& plan, Timing timing,
    const client::Learner& learner, ResumeOptions options) {
  v1::GetLearnerRequest request;
  request.set_writer_prefix(kWriterPrefix);
  OCO_ASSIGN_OR_RETURN(const v1::Learner now, learner.Get(request));
  const int64_t rows = dataset.survey().rows;
  const std::vector<PastReplay> replays = PastReplays(now, rows);
  PrefixHashes hashes(dataset, plan, timing);
  OCO_ASSIGN_OR_RETURN(const PastReplay* prefix,
                       FindPrefix(replays, rows, hashes));
  OCO_RETURN_IF_ERROR(
      CheckMayPlay(dataset, now, replays, prefix, hashes, options));

  std::vector<Segment> segments;
  if (prefix != nullptr) {
    segments.push_back(
        {prefix->writer.writer_id(),
         prefix->writer.sequence(),
         {prefix->begin + prefix->writer.rounds(), prefix->end}});
    if (prefix->end == rows) return segments;
    if (prefix->end % timing.block != 0) {
      cli::Remark(
          "Warning: the last replay ended within a block, so the blocks of the "
          "new rows are shifted.");
    }
  } else if (now.regret().rounds() > 0) {
    cli::Remark(absl::StrCat("Appending every row after the ",
                             now.regret().rounds(), " rounds of ", learner.id(),
                             "."));
  }
  const int64_t begin = prefix == nullptr ? 0 : prefix->end;
  OCO_ASSIGN_OR_RETURN(const std::string writer_id,
                       WriterId(dataset, begin, hashes));
  segments.push_back({.writer_id = writer_id, .rows = {begin, rows}});
  return segments;
}

absl::StatusOr<std::string> WriterId(files::Dataset& dataset,
                                     const Plan& plan) {
  PrefixHashes hashes(dataset, plan, Timing());
  return WriterId(dataset, 0, hashes);
}

}  // namespace oco::replay
