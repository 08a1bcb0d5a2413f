// A forecaster's scores in words and in rows of text, for the terminal and for
// the page.
#pragma once

#include <string>
#include <vector>

#include "oco/v1/forecaster.pb.h"

namespace oco::blend {

// The first row is the heading.
using TextRows = std::vector<std::vector<std::string>>;

bool HasScores(const v1::Forecaster& forecaster);

// Sentences that say whether the blend is better, and by how much.
std::vector<std::string> Verdict(const v1::Forecaster& forecaster,
                                 const v1::Table& series_scores);

// The blend, the baselines, and then the models from the best to the worst.
TextRows ScoreRows(const v1::Forecaster& forecaster);

// A row for each horizon, from the shortest.
TextRows HorizonRows(const v1::Forecaster& forecaster);

// A row for each series, from the blend's largest gain over the mean to its
// least.
TextRows SeriesRows(const v1::Table& series_scores);

// Keeps the heading and `most` rows, the first and the last, around one that
// counts the rest.
TextRows Abridge(TextRows rows, size_t most);

// Labels and values: the spec, the counts and the regret. `summary` may be
// null.
TextRows Facts(const v1::Forecaster& forecaster,
               const v1::BlendSummary* summary);

// Such as "squared loss" or "pinball loss": that of the scores' `loss` and
// `gain`.
std::string LossName(const v1::Forecaster& forecaster);

}  // namespace oco::blend
