"""What a forecaster says of itself: its scores, weights and regret, as frames and as pictures."""

from __future__ import annotations

import importlib
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import narwhals.stable.v2 as nw
import numpy as np
from numpy.typing import NDArray

from oco import _spec
from oco._data.frames import Frame
from oco._display import plots, tables
from oco._forecasting.columns import Table, join
from oco.v1.forecaster_pb2 import Forecaster

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MODELS_SHOWN = 20
_TEXT_COLUMNS = ("series", "horizon", "forecast", "kind", "model")
_COUNT_COLUMNS = ("rows", "zero_targets")
_HEADINGS = {
    "rmse": "RMSE",
    "mae": "MAE",
    "mape": "MAPE %",
    "pinball": "pinball",
    "coverage": "coverage",
}


@dataclass(frozen=True)
class MixRegret:
    """The blend's total loss less that of the best fixed convex mix lies in [lower, upper].

    It is negative where the blend beat every such mix. `note` says why an end is None.
    """

    lower: float | None
    upper: float | None
    weights: dict[str, float]
    note: str


@dataclass(frozen=True)
class Style:
    """How the caller likes results: in which library's frames, and in which time zone."""

    backend: Any = None
    zone: str | None = None

    def frame(self, table: Table) -> Frame:
        data: dict[str, Any] = {}
        for name, values in table.items():
            if name in _TEXT_COLUMNS:
                data[name] = values.astype(str)
            elif name in _COUNT_COLUMNS:
                data[name] = np.nan_to_num(values).astype(np.int64)
            else:
                data[name] = values
        frame: Frame = nw.from_dict(data, backend=self.backend or _any_backend())
        # pandas has NaN for a missing number, and the others have null.
        floats = [name for name, values in data.items() if values.dtype.kind == "f"]
        if floats and not frame.implementation.is_pandas_like():
            frame = frame.with_columns(nw.col(floats).fill_nan(None))
        return frame


def _any_backend() -> Any:
    for name in ("pandas", "polars", "pyarrow"):
        try:
            return importlib.import_module(name)
        except ImportError:
            continue
    raise ImportError("Scores come as a data frame: pip install pandas, or polars")


class ForecasterReport:
    """A forecaster's record on every forecast that has an outcome.

    Tables come as the kind of frame that you gave. Print the report, or end a notebook's cell with
    it, for a summary. `open_forecasts`, `settled_forecasts` and `expired_forecasts` count over the
    forecaster's whole life.
    """

    def __init__(self, message: Forecaster, style: Style) -> None:
        self._message = message
        self._style = style
        self.spec = _spec.describe(message.spec)
        self.open_forecasts: int = message.open_forecasts
        self.settled_forecasts: int = message.settled_forecasts
        self.expired_forecasts: int = message.expired_forecasts

    @property
    def scores(self) -> Any:
        """A row for the blend, the mean, the median, the best fixed mix and each model.

        `gain` is by how many per cent the blend's loss is lower, on the rows that both forecast.
        """
        return self._style.frame(self._table("scores")).to_native()

    @property
    def horizon_scores(self) -> Any:
        """The scores for each horizon."""
        return self._style.frame(self._table("horizon_scores")).to_native()

    @property
    def calibration(self) -> Any:
        """For each level, the share of outcomes that were at or below that quantile."""
        return self._style.frame(self._table("calibration")).to_native()

    @property
    def history(self) -> Any:
        """Each model's weight, and the blend's total gain over it, at up to 257 issues."""
        table = self._table("history")
        if not table:
            return self._style.frame(table).to_native()
        frame = self._style.frame(table | {"issued": self._times(table["issued"])})
        if self._message.time_kind == Forecaster.TIME_KIND_INSTANT:
            issued = nw.col("issued").dt.replace_time_zone("UTC")
            frame = frame.with_columns(issued.dt.convert_time_zone(self._style.zone or "UTC"))
        return frame.to_native()

    @property
    def regret(self) -> MixRegret:
        """The regret against the best fixed mix of the models."""
        regret = self._message.regret
        return MixRegret(
            lower=regret.lower if regret.HasField("lower") else None,
            upper=regret.upper if regret.HasField("upper") else None,
            weights=dict(zip(self.weights(), regret.weights, strict=False)),
            note=regret.note,
        )

    def weights(self) -> dict[str, float]:
        """Each model's mean part in the latest issue's blends, before any correction of bias."""
        table = self._table("weights")
        return dict(zip(table["model"], table["weight"].tolist(), strict=True)) if table else {}

    def plot(self, kind: str | None = None, *, ax: Axes | None = None) -> Figure:
        """Draws "weights", "gain", and with quantiles "calibration"; or all. Needs Matplotlib."""
        return plots.draw(self._panels(), kind, ax)

    def __repr__(self) -> str:
        return tables.as_text(self._blocks())

    def _repr_html_(self) -> str:
        return tables.as_html(self._blocks())

    def _table(self, name: str) -> Table:
        return join([getattr(self._message, name)])

    def _times(self, numbers: NDArray[Any]) -> NDArray[Any]:
        whole = numbers.astype(np.int64)
        if self._message.time_kind == Forecaster.TIME_KIND_INTEGER:
            return whole
        return whole.astype("datetime64[s]").astype("datetime64[us]")

    def _axis(self, numbers: NDArray[Any]) -> NDArray[Any]:
        """The times as a clock in the caller's zone showed them."""
        times, zone = self._times(numbers), self._style.zone
        if (
            zone is None
            or not len(times)
            or self._message.time_kind != Forecaster.TIME_KIND_INSTANT
        ):
            return times
        utc = self._style.frame({"time": times})["time"].dt.replace_time_zone("UTC")
        return np.asarray(utc.dt.convert_time_zone(zone).dt.replace_time_zone(None).to_numpy())

    def _panels(self) -> dict[str, plots.Panel]:
        panels: dict[str, plots.Panel] = {
            "weights": partial(self._plot_history, "weight", "Weights of the models"),
            "gain": partial(
                self._plot_history, "cumulative_gain", "The blend's total gain over each model"
            ),
        }
        levels = self._table("calibration")
        if len(levels.get("level", ())):
            panels["calibration"] = lambda ax: plots.calibration(
                ax, levels["level"], levels["observed"]
            )
        return panels

    def _plot_history(self, column: str, title: str, ax: Axes) -> None:
        history, weights = self._table("history"), self.weights()
        issues, at = np.unique(history.get("issued", np.empty(0)), return_inverse=True)
        lines = {model: np.full(len(issues), np.nan) for model in weights}
        if len(issues):
            for model, line in lines.items():
                rows = history["model"] == model
                line[at[rows]] = history[column][rows]
        plots.lines(ax, title, self._axis(issues), lines, "issued", np.abs(list(weights.values())))
        if len(issues):
            ax.axhline(0, color="black", linewidth=0.8)

    def _blocks(self) -> list[tables.Block]:
        scores = self._table("scores")
        if not len(scores.get("rows", ())) or not scores["rows"].any():
            return ["No forecast has an outcome yet, so there are no scores."]
        # Models that give quantiles have no point errors.
        loss = "pinball" if np.isnan(scores["rmse"]).all() else self.spec.get("loss", "squared")
        blocks: list[tables.Block] = [_verdict(scores, loss), _score_rows(scores)]
        if (hidden := (scores["kind"] == "model").sum() - _MODELS_SHOWN) > 0:
            blocks.append(f"{hidden} more models are in .scores.")
        regret = self.regret
        known = regret.lower is not None or regret.upper is not None
        parts = [
            tables.interval(regret.lower, regret.upper) if known else "",
            regret.note.rstrip("."),
        ]
        if text := "; ".join(filter(None, parts)):
            blocks.append(f"Regret against the best fixed mix: {text}.")
        return blocks


def _verdict(scores: Table, loss: str) -> str:
    """Whether the blend is better, and by how much."""
    gain, kind = scores["gain"], scores["kind"]
    rivals = [
        ("the mean's", row)
        for row in np.flatnonzero((kind == "baseline") & (scores["forecast"] == "mean"))
    ]
    models = np.flatnonzero((kind == "model") & ~np.isnan(gain))
    # A model that forecast only a few rows may be ahead by luck.
    models = models[scores["rows"][models] >= scores["rows"][models].max(initial=0) / 2]
    if len(models):
        best = models[np.argmin(gain[models])]
        rivals.append((f"that of the best model, {scores['forecast'][best]}", best))
    parts = [
        f"{abs(gain[row]):.1f}% {'below' if gain[row] >= 0 else 'above'} {name}"
        for name, row in rivals
        if np.isfinite(gain[row])
    ]
    return f"The blend's {loss} loss is {', and '.join(parts) or tables.short(scores['loss'][0])}."


def _score_rows(scores: Table) -> list[list[str]]:
    columns = {"rows": "rows"} | {
        name: heading
        for name, heading in _HEADINGS.items()
        if name in scores and not np.isnan(scores[name]).all()
    }
    is_model = scores["kind"] == "model"
    models = np.flatnonzero(is_model)
    models = models[np.argsort(scores["gain"][models], kind="stable")][:_MODELS_SHOWN]
    rows = [["forecast", *columns.values(), "blend's gain"]]
    for row in [*np.flatnonzero(~is_model), *models]:
        gain = scores["gain"][row]
        shown = "" if scores["kind"][row] == "blend" or np.isnan(gain) else f"{gain:+.1f}%"
        rows.append(
            [scores["forecast"][row], *(tables.short(scores[name][row]) for name in columns), shown]
        )
    return rows
