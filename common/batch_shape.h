// The rough size of a batch of losses, found without reading its numbers.
#pragma once

#include <cstdint>
#include <string>

#include <algorithm>
#include "oco/v1/losses.pb.h"

namespace oco {

struct BatchShape {
  using Names = google::protobuf::RepeatedPtrField<std::string>;

  int64_t rows = 1;         // no fewer than its rounds, if it is valid
  int64_t bytes = 0;        // in memory
  int64_t predictions = 0;  // in a reply with `per_round`
  bool named = false;       // some columns or labels may go by name

  void Add(const v1::Rows& more);
  void AddNames(const Names& names);
};

inline void BatchShape::Add(const v1::Rows& more) {
  const int64_t values = more.values_size();
  rows = std::max<int64_t>({rows, more.row_ends_size(),
                            more.width() == 0 ? 1 : values / more.width()});
  bytes += sizeof(double) * values + sizeof(uint32_t) * more.columns_size() +
           sizeof(uint32_t) * more.row_ends_size();
  AddNames(more.names());
  AddNames(more.categories());
  // Rows that are all empty need no names, yet may gain an intercept.
  named |= !more.row_ends().empty() && more.columns().empty();
}

inline void BatchShape::AddNames(const Names& names) {
  for (const std::string& name : names) {
    bytes += sizeof(std::string) + name.size();
    named = true;
  }
}

// The losses need not be valid. `classes` is the number in the learner's spec.
// A family that is missing here does not compile.
#pragma GCC diagnostic push
#pragma GCC diagnostic error "-Wswitch"
inline BatchShape ShapeOf(const v1::Losses& losses, int classes = 0) {
  BatchShape shape;
  int64_t scalars = losses.weights_size();
  shape.Add(losses.awake());
  shape.AddNames(losses.new_names());
  switch (losses.family_case()) {
    case v1::Losses::kLinear:
      shape.Add(losses.linear());
      break;
    case v1::Losses::kPrediction:
      shape.Add(losses.prediction().features());
      scalars += losses.prediction().targets_size();
      // A ticket may hold the features.
      shape.rows =
          std::max<int64_t>(shape.rows, losses.prediction().targets_size());
      shape.predictions = shape.rows;
      break;
    case v1::Losses::kOracle:
      shape.Add(losses.oracle().subgradients());
      scalars += losses.oracle().values_size();
      break;
    case v1::Losses::kQuadratic:
      shape.Add(losses.quadratic().linear());
      shape.Add(losses.quadratic().hessians());
      scalars += losses.quadratic().curvatures_size() +
                 losses.quadratic().constants_size();
      break;
    case v1::Losses::kMaxAffine:
      shape.Add(losses.max_affine().slopes());
      scalars += losses.max_affine().offsets_size();
      break;
    case v1::Losses::kKl:
      shape.Add(losses.kl().targets());
      shape.Add(losses.kl().block_weights());
      break;
    case v1::Losses::kLeastSquares:
      shape.Add(losses.least_squares().features());
      shape.Add(losses.least_squares().targets());
      shape.predictions = losses.least_squares().targets().values_size();
      break;
    case v1::Losses::kSoftmax: {
      const v1::SoftmaxLosses& softmax = losses.softmax();
      shape.Add(softmax.features());
      shape.AddNames(softmax.labels());
      scalars += softmax.classes_size();
      shape.rows = std::max<int64_t>(
          {shape.rows, softmax.classes_size(), softmax.labels_size()});
      shape.predictions = shape.rows * classes;
      break;
    }
    case v1::Losses::FAMILY_NOT_SET:
      break;
  }
  shape.bytes += sizeof(double) * scalars;
  return shape;
}
#pragma GCC diagnostic pop

}  // namespace oco
