"""The result of blending one table: its forecasts under the caller's keys, and the report."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timezone
from functools import cache, cached_property, partial
from typing import TYPE_CHECKING, Any

import narwhals.stable.v2 as nw
import numpy as np
from numpy.typing import NDArray

from oco import _spec
from oco._data import frames
from oco._data.frames import Frame
from oco._data.names import cell_text
from oco._display import plots, tables
from oco._errors import InvalidArgument
from oco._forecasting.columns import Column, Texts, join
from oco._forecasting.report import ForecasterReport, Style
from oco.v1.forecaster_pb2 import BlendResponse

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_REPLY_KEYS = ("row", "issued", "time")


@dataclass(frozen=True)
class BlendSummary:
    """What became of one table's rows. docs/forecasting.md explains each count.

    `columns` says which column was read as what, and `notes` what was assumed or left out.
    """

    columns: dict[str, Any]
    new_forecasts: int
    open_forecasts: int
    changed_forecasts: int
    settled_forecasts: int
    late_forecasts: int
    new_outcomes: int
    late_outcomes: int
    revised_outcomes: int
    expired_forecasts: int
    notes: list[str]


def series_name(series: Any) -> str:
    """The server's name for the series that has this key, or this tuple of keys."""
    keys = list(map(cell_text, series if isinstance(series, tuple) else [series]))
    if len(keys) == 1:
        return keys[0]
    return "/".join(key.replace("\\", "\\\\").replace("/", "\\/") for key in keys)


class Blended(ForecasterReport):
    """From `oco.blend` or `Forecaster.update`. It stays usable after its client is closed."""

    def __init__(
        self, replies: list[BlendResponse], frame: Frame, columns: Mapping[str, Column]
    ) -> None:
        last = replies[-1].summary
        values: dict[str, Any] = {
            name: getattr(last, name) for name in BlendSummary.__annotations__
        }
        values |= {"columns": _spec.describe(last.columns), "notes": last.notes[:]}
        self.summary = BlendSummary(**values)
        super().__init__(replies[-1].forecaster, Style(frame.implementation, _zone(frame)))
        self._rows = join([reply.rows for reply in replies])
        self._series_scores = join([reply.series_scores for reply in replies])
        self._series_weights = join([reply.series_weights for reply in replies])

        source = self._rows.get("row", np.empty(0)).astype(np.int64)
        self._series = [_cells(columns[name], source) for name in last.columns.series]
        wanted = {*last.columns.series, last.columns.issued, last.columns.time}
        keys = [index for index, name in enumerate(frame.columns) if str(name) in wanted]
        native = frame.to_native()
        # Rows are taken now, since the caller may change the frame later.
        self._keys: Any = (
            native.iloc[source, keys] if frames.is_pandas(native) else frame[source, keys]
        )

    @cached_property
    def forecasts(self) -> Any:
        """A row for each new or open forecast, in the order of your frame.

        It has your key columns, or your pandas index, as they were. Then come `target`, and `blend`
        or a column such as `q0.05` for each level. If a key has one of those names, as `target`
        does in the hubverse, the new column's name ends in `_value`.
        """
        pandas = frames.is_pandas(self._keys)
        taken = {*self._keys.columns, *(self._keys.index.names if pandas else ())}
        values = self._style.frame(
            {
                f"{name}_value" if name in taken else name: column
                for name, column in self._rows.items()
                if name not in _REPLY_KEYS
            }
        )
        if pandas:
            return self._keys.assign(**{name: values[name].to_numpy() for name in values.columns})
        parts = [self._keys, values] if self._keys.columns else [values]
        return nw.concat(parts, how="horizontal").to_native()

    @property
    def series_scores(self) -> Any:
        """The scores for each series."""
        return self._style.frame(self._series_scores).to_native()

    def weights(self, series: Any = None) -> dict[str, float]:
        """Each model's mean part in the latest issue's blends, before any correction of bias.

        That is for one series, or by default for all together. Where several columns name a series,
        give a tuple.
        """
        if series is None:
            return super().weights()
        table = self._series_weights
        rows = _find(series, table.get("series", np.empty(0, object)))
        return dict(zip(table["model"][rows], table["weight"][rows].tolist(), strict=True))

    def plot(
        self,
        kind: str | None = None,
        *,
        series: Any = None,
        last: int | None = 150,
        ax: Axes | None = None,
    ) -> Figure:
        """Draws "forecast", "weights", "gain", and with quantiles "calibration"; or all.

        The forecast is that of `series`, by default the first, at its `last` times, or with None
        at all of them. Where several issues forecast one time, it is the latest. Needs Matplotlib.
        """
        forecast = self._forecast_panel(series, last)
        return plots.draw({"forecast": forecast} | self._panels(), kind, ax)

    def _forecast_panel(self, series: Any, last: int | None) -> plots.Panel:
        table, title = self._rows, "Forecast and outcome"
        rows = np.arange(len(table.get("row", ())))
        if series is not None or (self._series and len(rows)):
            names = np.array(list(map(cache(series_name), zip(*self._series, strict=True))), object)
            rows = np.flatnonzero(_find(names[0] if series is None else series, names))
            title += f": {plots.label(names[rows[0]])}"
        if len(rows):
            rows = rows[np.lexsort((-table["issued"][rows], table["time"][rows]))]
            rows = rows[np.unique(table["time"][rows], return_index=True)[1]][-(last or 0) :]
        shown = {name: values[rows] for name, values in table.items()}
        return partial(
            plots.forecast,
            title=title,
            x=self._axis(shown.get("time", rows)),
            outcome=shown.get("target", rows),
            point=shown.get("blend"),
            quantiles={float(name[1:]): v for name, v in shown.items() if name.startswith("q")},
        )

    def _blocks(self) -> list[tables.Block]:
        return [*super()._blocks(), *self.summary.notes]


def _cells(column: Column, rows: NDArray[np.intp]) -> NDArray[np.object_]:
    if isinstance(column, Texts):
        return column.texts.take(column.codes[rows])
    numbers, codes = np.unique(column[rows], return_inverse=True)
    return np.array([*map(cell_text, numbers.tolist())], object).take(codes)


def _find(series: Any, names: NDArray[np.object_]) -> NDArray[np.bool_]:
    rows: NDArray[np.bool_] = names == series_name(series)
    if not rows.any():
        some = ", ".join(map(repr, list(dict.fromkeys(names[:1000]))[:5]))
        raise InvalidArgument(f"There is no series {series!r} here. There are: {some or 'none'}.")
    return rows


def _zone(frame: Frame) -> str | None:
    """The time zone of the frame's first column or index level that has one."""
    native = frame.to_native()
    if frames.is_pandas(native):
        levels = getattr(native.index, "levels", [native.index])
        zones = [getattr(typed, "tz", None) for typed in (*native.dtypes, *levels)]
    else:
        zones = []
    zones += [getattr(dtype, "time_zone", None) for dtype in frame.schema.values()]
    zone = next((zone for zone in zones if zone is not None), None)
    if isinstance(zone, timezone):  # no library knows it by a name that the caller gave it
        zone = timezone(zone.utcoffset(None))
    return None if zone is None else str(zone)
