#include "client/cli/files/dataset.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "client/cli/files/csv/reader.h"
#include "client/cli/files/libsvm/reader.h"
#include "client/cli/files/text/text_file.h"
#include "common/status_macros.h"

namespace oco::files {
namespace {

absl::StatusOr<std::unique_ptr<Reader>> OpenReader(TextFile file,
                                                   const ReadOptions& options) {
  bool libsvm = options.format == Format::kLibsvm;
  if (!options.format) {
    OCO_ASSIGN_OR_RETURN(libsvm, LooksLikeLibsvm(file));
  }
  return libsvm ? OpenLibsvm(std::move(file), options)
                : OpenCsv(std::move(file), options);
}

void SurveyTargets(const Batch& batch, Survey& survey) {
  for (int i = 0;
       i < batch.targets.size() && survey.targets.size() <= kMaxClasses; ++i) {
    survey.targets.try_emplace(batch.targets[i], batch.lines[i]);
  }
}

void AddToSurvey(const Batch& batch, Survey& survey) {
  survey.rows += batch.size();
  SurveyTargets(batch, survey);
  survey.keys.insert(batch.keys.begin(), batch.keys.end());
  survey.zero_targets += std::ranges::count(batch.targets, 0.0);
  survey.gaps += std::ranges::count_if(
      batch.rows.values(), [](double value) { return std::isnan(value); });
}

// Text labels and categories can be surveyed only once the schema is known.
absl::Status SurveyLabelsAndLevels(Dataset& dataset, Survey& survey) {
  const Schema& schema = dataset.schema();
  const auto add = [&](const std::string& name, const std::string& level) {
    if (survey.levels.size() == kMaxClasses) return;
    survey.levels.insert(absl::StrCat(name, "=", level.empty() ? "?" : level));
  };
  survey.targets.clear();
  return dataset.ForEachBatch({}, {}, [&](const Batch& batch) {
    SurveyTargets(batch, survey);
    for (size_t i = 0; i < batch.categories.size(); ++i) {
      add(schema.category_names[i % schema.category_names.size()],
          batch.categories[i]);
    }
    for (int i = 0; i < batch.rows.values_size(); ++i) {
      if (std::isnan(batch.rows.values(i))) {
        add(schema.names[i % schema.names.size()], "");
      }
    }
    return absl::OkStatus();
  });
}

}  // namespace

absl::StatusOr<Dataset> Dataset::Open(const std::string& path,
                                      const ReadOptions& options,
                                      OnProgress on_progress) {
  OCO_ASSIGN_OR_RETURN(TextFile file, TextFile::Open(path, options.encoding,
                                                     std::move(on_progress)));
  Dataset dataset;
  dataset.name_ = file.name();
  OCO_ASSIGN_OR_RETURN(dataset.reader_, OpenReader(std::move(file), options));
  OCO_RETURN_IF_ERROR(dataset.reader_->Rewind());
  Batch batch;
  do {
    OCO_RETURN_IF_ERROR(dataset.reader_->Read({}, batch));
    AddToSurvey(batch, dataset.survey_);
  } while (batch.size() > 0);
  dataset.schema_ = dataset.reader_->Conclude();

  const Schema& schema = dataset.schema_;
  if (dataset.survey_.rows == 0 ||
      (schema.dimension == 0 && schema.category_names.empty())) {
    return absl::InvalidArgumentError(dataset.name_ + " has no rows to play");
  }
  if (!schema.classes.empty() || !schema.category_names.empty() ||
      (schema.inputs == Inputs::kFeatures && dataset.survey_.gaps > 0)) {
    OCO_RETURN_IF_ERROR(SurveyLabelsAndLevels(dataset, dataset.survey_));
  }
  return dataset;
}

absl::Status Dataset::ForEachBatch(
    BatchSize size, RowRange rows,
    const std::function<absl::Status(const Batch&)>& visit) {
  OCO_RETURN_IF_ERROR(reader_->Rewind());
  Batch batch;
  const int64_t end = std::min(rows.end, survey_.rows);
  if (rows.begin >= end) return absl::OkStatus();
  for (int64_t done = 0; done < end;) {
    const bool skipping = done < rows.begin;
    BatchSize next = skipping ? BatchSize{} : size;
    next.rows = std::min(next.rows, (skipping ? rows.begin : end) - done);
    OCO_RETURN_IF_ERROR(reader_->Read(next, batch));
    if (batch.size() == 0) {
      return absl::DataLossError(name_ + " became shorter while it was read");
    }
    done += batch.size();
    if (!skipping) OCO_RETURN_IF_ERROR(visit(batch));
  }
  return absl::OkStatus();
}

}  // namespace oco::files
