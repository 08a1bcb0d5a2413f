// One blended forecast, and the interface of the rules that blend.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "absl/container/inlined_vector.h"
#include "common/prefetch.h"
#include "server/forecasting/state/archive.h"
#include "server/learning/base/vector.h"

namespace oco::forecasting {

using learning::ConstSpan;
using learning::Span;
using learning::Vector;

// A value for each model of a row. Most rows then need no allocation.
template <typename T>
using PerModel = absl::InlinedVector<T, 8>;

// What each stage of the point rule proposed when a forecast was issued. The
// outcome comes later, and judges the stage by that. The rule for quantiles
// uses the first four fields, and the last.
struct Proposals {
  // The series' typical error, or 0 while it has shown none.
  double scale = 0;
  // OutlierGate: models further than `radius` from `center` slept.
  double center = 0;
  double radius = 0;
  bool had_outcome = false;  // whether an outcome helped to place the gate
  // ModelMix: each rule of its panel, their pooled mix, and its answer. The
  // panel starts with three pooled mixtures.
  enum PanelRule { kOwn = 3, kMean, kMedian, kPanelSize };
  std::array<double, kPanelSize> panel = {};
  double pooled = 0;
  double mixed = 0;
  // BiasCorrection: what it knew, in units of `scale`, and its two estimates.
  std::array<double, 9> bias_features = {};
  std::array<double, 2> biases = {};
  // ErrorQuantiles: its predictors of the absolute error, its prediction, and
  // how much larger errors were thought to be at this horizon.
  std::array<double, 4> widths = {};
  double width = 0;
  double horizon_factor = 1;
  // The rule for quantiles: its mix, before any shift.
  Vector mixed_quantiles;

  void Serialize(Archive& archive) {
    archive("scale", scale);
    archive("center", center);
    archive("radius", radius);
    archive("had_outcome", had_outcome);
    archive("panel", panel);
    archive("pooled", pooled);
    archive("mixed", mixed);
    archive("bias_features", bias_features);
    archive("biases", biases);
    archive("widths", widths);
    archive("width", width);
    archive("horizon_factor", horizon_factor);
    archive("mixed_quantiles", mixed_quantiles);
  }
};

struct Forecast {
  int series = 0;
  int horizon = 0;
  int64_t issued = 0;
  int64_t time = 0;
  int64_t due = 0;  // when its outcome should be known
  // The ids of the models that gave a value, in order of name.
  PerModel<int> models;
  // For each of those: its point, or its quantiles with NaN for a missing one.
  PerModel<double> values;

  // The blend: a point where models give points, and a quantile for each level.
  double point = 0;
  absl::InlinedVector<double, 3> quantiles;
  Proposals proposals;

  // Its owner restores `series`.
  void Serialize(Archive& archive) {
    archive("horizon", horizon);
    archive("issued", issued);
    archive("time", time);
    archive("due", due);
    archive("models", models);
    archive("values", values);
    archive("point", point);
    archive("quantiles", quantiles);
    archive("proposals", proposals);
  }
};

// A forecast with its outcome.
struct Settled {
  const Forecast* forecast;
  double target;
};

// An outcome may settle several horizons. What describes the series takes it
// once, from the first of them, which was issued last.
inline bool IsFirstOfOutcome(std::span<const Settled> rows, size_t k) {
  return k == 0 || rows[k - 1].forecast->series != rows[k].forecast->series ||
         rows[k - 1].forecast->time != rows[k].forecast->time;
}

// A loop over rows calls this at row k. The forecasts of a large issue do not
// stay in a CPU's cache until their outcomes come.
[[gnu::always_inline]] inline void PrefetchAhead(std::span<const Settled> rows,
                                                 size_t k) {
  if (k + 8 < rows.size()) PrefetchObject(*rows[k + 8].forecast);
}

// Every rule is free of units: multiplying one series' forecasts and outcomes
// by a positive factor multiplies its blends by that factor, and changes no
// other series' blend.
class Rule {
 public:
  virtual ~Rule() = default;

  // Fills in the blend, and the weight of each of `forecast.models`. It learns
  // nothing, so the order of an issue's rows does not matter, and threads may
  // share them out.
  virtual void Blend(Forecast& forecast, Span weights) const = 0;
  // Asks the CPU for what Blend will soon read of a series.
  virtual void Prefetch(int /*series*/) const {}
  // Makes one update from all the outcomes that an issue is the first to know.
  // They are in order of series and time, and then the latest issue first.
  virtual void Learn(std::span<const Settled> rows) = 0;
  virtual void Serialize(Archive& archive) = 0;
};

}  // namespace oco::forecasting
