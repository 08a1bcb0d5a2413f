#include "client/cli/files/dataset.h"

#include <algorithm>
#include <cmath>
#include <utility>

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

void AddToSurvey(const Batch& batch, Survey& survey) {
  survey.rows += batch.size();
  for (int i = 0; i < batch.targets.size() && survey.targets.size() < 3; ++i) {
    survey.targets.try_emplace(batch.targets[i], batch.lines[i]);
  }
  survey.gaps += std::ranges::count_if(
      batch.rows.values(), [](double value) { return std::isnan(value); });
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

  if (dataset.survey_.rows == 0 || dataset.schema_.dimension == 0) {
    return absl::InvalidArgumentError(dataset.name_ + " has no rows to play");
  }
  return dataset;
}

absl::Status Dataset::ForEachBatch(
    BatchSize size, int64_t skip,
    const std::function<absl::Status(const Batch&)>& visit) {
  OCO_RETURN_IF_ERROR(reader_->Rewind());
  Batch batch;
  for (int64_t done = 0; done < survey_.rows;) {
    const bool skipping = done < skip;
    BatchSize next = skipping ? BatchSize{} : size;
    next.rows = std::min(next.rows, (skipping ? skip : survey_.rows) - done);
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
