// f(w) = ln sum_k exp(<x, W_k>) - <x, W_label>, where w holds W one class after
// another.
#pragma once

#include "server/learning/base/scratch.h"
#include "server/learning/losses/check_rows.h"
#include "server/learning/losses/family.h"
#include "server/learning/losses/softmax_function.h"

namespace oco::learning {

// scores[k] = <x, W_k>. An empty `w` is the origin.
inline void ScoreClasses(const Row& x, ConstSpan w, Span scores) {
  const size_t inputs = w.size() / scores.size();
  for (size_t k = 0; k < scores.size(); ++k) {
    scores[k] = x.Dot(w.subspan(k * inputs, inputs));
  }
}

class SoftmaxFamily final : public Family {
 public:
  static NamedRows RowsByName(v1::Losses& losses) {
    return {"losses.softmax.features",
            losses.mutable_softmax()->mutable_features(), /*features=*/true};
  }
  // Labels by name have been rewritten as `classes`.
  static absl::StatusOr<int> Check(const v1::SoftmaxLosses& losses,
                                   const DecisionSpace& space,
                                   const Limits& limits) {
    if (space.classes == 0)
      return Invalid("losses.softmax needs a learner with spec.classes");
    if (!losses.labels().empty())
      return Invalid("losses.softmax has both labels and classes");
    OCO_ASSIGN_OR_RETURN(const int rounds,
                         CheckRows("losses.softmax.features", losses.features(),
                                   space.dimension() / space.classes, limits));
    OCO_RETURN_IF_ERROR(CheckCount("losses.softmax", losses.classes_size(),
                                   rounds, "labels or classes"));
    for (int t = 0; t < rounds; ++t) {
      if (losses.classes(t) < space.classes) continue;
      return Invalid("losses.softmax.classes: row ", t, " is ",
                     losses.classes(t), ", but the last class is ",
                     space.classes - 1);
    }
    return rounds;
  }

  SoftmaxFamily(const v1::SoftmaxLosses& losses, const DecisionSpace& space)
      : features_(losses.features()),
        labels_(View(losses.classes())),
        classes_(space.classes),
        inputs_(space.dimension() / classes_) {}

  int outputs() const { return classes_; }
  Row features(int t) const { return features_[t]; }
  int label(int t) const { return static_cast<int>(labels_[t]); }

  Traits traits() const override {
    return {.rounds = features_.size(),
            .work = (features_.entries() + features_.size()) * classes_,
            .outputs = classes_,
            .support = &features_};
  }

  Evaluation Evaluate(int t, ConstSpan w) const override {
    const Row x = features_[t];
    const Span scores = Scratch<struct ClassScores>(classes_);
    const Span slopes = Scratch<struct ClassSlopes>(classes_);
    ScoreClasses(x, w, scores);
    std::ranges::copy(scores, slopes.begin());
    const double value = SoftmaxLossAndSlopes(label(t), slopes);

    // The gradient is a copy of x for each class, times that class's slope.
    const size_t size = static_cast<size_t>(x.size) * classes_;
    const Span values = values_.First(size);
    const std::span<uint32_t> columns = columns_.First(x.sparse ? size : 0);
    size_t next = 0;
    for (int k = 0; k < classes_; ++k) {
      x.ForEach([&](int i, double feature) {
        if (x.sparse) columns[next] = k * inputs_ + i;
        values[next++] = slopes[k] * feature;
      });
    }
    return {.value = value,
            .gradient = {Row{values.data(), columns.data(),
                             static_cast<int>(size), x.sparse}},
            .inner = kernels::Dot(slopes, scores)};
  }
  double Value(int t, ConstSpan w) const override {
    const Span scores = Scratch<struct ClassScores>(classes_);
    ScoreClasses(features_[t], w, scores);
    return SoftmaxLossAndSlopes(label(t), scores);
  }
  void WritePredictions(int t, ConstSpan w, const Evaluation& /*at_w*/,
                        Span out) const override {
    ScoreClasses(features_[t], w, out);
    Softmax(out);
  }
  void FoldInto(int /*t*/, const Fold::Round& /*round*/,
                Fold& /*fold*/) const override {}
  void Describe(int t, double weight, LossSink& sink) const override {
    sink.AddSoftmax(features_[t], classes_, label(t), weight);
  }

 private:
  RowsView features_;
  std::span<const uint32_t> labels_;
  int classes_;
  int inputs_;
  mutable Buffer<SoftmaxFamily> values_;
  mutable Buffer<SoftmaxFamily, uint32_t> columns_;
};

}  // namespace oco::learning
