"""Draws arrays with Matplotlib, which is imported only when a plot is asked for."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from oco._data.wire import Array
from oco._errors import InvalidArgument

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Panel: TypeAlias = Callable[["Axes"], None]

_MOST_LINES = 10  # Matplotlib's colours repeat after that many.
_LONGEST_LABEL = 28
_BAND_COLOURS = ("#d3e4f2", "#aecde7", "#86b5da")  # From the widest band inwards.
# For ticks that are years, months, days, hours, minutes or seconds apart.
_DATE_FORMATS = ["%Y", "%b\n%Y", "%d %b\n%Y", "%H:%M\n%d %b", "%H:%M\n%d %b", "%H:%M:%S"]


def draw(panels: Mapping[str, Panel], kind: str | None, ax: Axes | None) -> Figure:
    """One panel, or all of them above one another."""
    if kind is not None and kind not in panels:
        raise InvalidArgument(f"There is no plot {kind!r} here. Choose from: {', '.join(panels)}.")
    chosen = list(panels.values()) if kind is None else [panels[kind]]
    if ax is None:
        try:
            from matplotlib import pyplot
        except ImportError:
            raise ImportError("Plots need Matplotlib: pip install matplotlib") from None
        size = (9, 0.4 + 2.9 * len(chosen))
        axes = list(
            pyplot.subplots(len(chosen), figsize=size, layout="constrained", squeeze=False)[1].flat
        )
    elif kind is None and len(chosen) > 1:
        raise InvalidArgument(f"With ax=, name one plot: {', '.join(panels)}.")
    else:
        axes = [ax]
    for panel, each in zip(chosen, axes, strict=True):
        each.spines[["top", "right"]].set_visible(False)
        each.grid(color="0.9")
        each.set_axisbelow(True)
        panel(each)
    figure: Figure = axes[0].figure
    return figure


def lines(
    ax: Axes,
    title: str,
    x: NDArray[Any],
    named: Mapping[str, Array],
    x_label: str,
    ranks: Array | None = None,
) -> None:
    """A line for each name. Of many, only those of highest rank get a colour and a label."""
    _title(ax, title)
    if not (len(x) and named):
        return _empty(ax)
    ax.set_xlabel(x_label)
    order = np.arange(len(named)) if ranks is None else np.argsort(-ranks, kind="stable")
    leading = np.isin(np.arange(len(named)), order[:_MOST_LINES])
    labels = [label(name) for name, leads in zip(named, leading, strict=True) if leads]
    values = np.array(list(named.values()))
    rest, rest_label = values[~leading], f"{len(named) - len(labels)} others"
    shares = np.nan_to_num(values)
    if len(named) > 3 and len(x) > 1 and (shares >= 0).all() and np.allclose(shares.sum(0), 1):
        # Many lines would hide one another, and shares of a whole can be stacked.
        ax.stackplot(x, shares[leading], labels=labels, alpha=0.85)
        if len(rest):
            ax.fill_between(x, shares[leading].sum(0), 1, color="0.8", label=rest_label)
    else:
        ax.plot(
            x,
            values[leading].T,
            label=labels if len(labels) > 1 else labels[0],
            linewidth=1.3,
            marker=_marker(x),
        )
        if len(rest):
            ax.plot(x, rest.T, color="0.8", linewidth=0.7, zorder=1)[0].set_label(rest_label)
    _finish(ax, x)


def forecast(
    ax: Axes,
    title: str,
    x: NDArray[Any],
    outcome: Array,
    point: Array | None,
    quantiles: Mapping[float, Array],
) -> None:
    """Outcomes against a point forecast, or against bands between pairs of quantiles."""
    _title(ax, title)
    if not len(x):
        return _empty(ax)
    # A line or a band would bridge a long gap, such as a season with no forecasts.
    steps = np.diff(x)
    gaps = np.flatnonzero(steps > 5 * np.median(steps)) + 1 if len(steps) else np.empty(0, int)
    x, outcome = np.insert(x, gaps, x[gaps]), np.insert(outcome, gaps, np.nan)
    quantiles = {level: np.insert(values, gaps, np.nan) for level, values in quantiles.items()}
    levels = sorted(quantiles)
    pairs = list(zip(levels, reversed(levels), strict=True))[: len(levels) // 2]
    if len(pairs) > len(_BAND_COLOURS):
        pairs = [pairs[0], pairs[len(pairs) // 3], pairs[2 * len(pairs) // 3]]
    for (low, high), colour in zip(pairs, _BAND_COLOURS, strict=False):
        style: dict[str, Any] = {"color": colour, "label": f"{100 * low:g}% to {100 * high:g}%"}
        if len(x) == 1:
            ax.vlines(x, quantiles[low], quantiles[high], linewidth=12, **style)
        else:
            ax.fill_between(x, quantiles[low], quantiles[high], linewidth=0, **style)
    line: dict[str, Any] = {"color": "C0", "linewidth": 1.3, "marker": _marker(x)}
    if len(levels) % 2:
        middle = levels[len(levels) // 2]
        ax.plot(
            x, quantiles[middle], label="median" if middle == 0.5 else f"{100 * middle:g}%", **line
        )
    elif point is not None:
        ax.plot(x, np.insert(point, gaps, np.nan), label="blend", **line)
    ax.plot(x, outcome, "o", color="black", markersize=2.5, label="outcome")
    _finish(ax, x)


def calibration(ax: Axes, levels: Array, observed: Array) -> None:
    _title(ax, "Calibration: outcomes at or below each quantile")
    ax.plot([0, 1], [0, 1], "--", color="0.5", linewidth=1, label="ideal")
    ax.plot(levels, observed, "o-", markersize=4, label="blend")
    ax.set(xlabel="level", ylabel="share of outcomes")
    _finish(ax, levels)


def learner_panels(figures: Mapping[str, Any], weights: Mapping[str, Array]) -> dict[str, Panel]:
    """From each field of a learner's `Regret` over time, and each coordinate's weight."""
    rounds, total = figures["rounds"], figures["cumulative_loss"]
    steps = np.diff(rounds, prepend=0)
    played = steps > 0
    losses = {
        "lately": np.diff(total, prepend=0)[played] / steps[played],
        "so far": total[played] / rounds[played],
    }
    ends = [figures[name] for name in ("lower", "upper", "guarantee")]
    panels: dict[str, Panel] = {
        "loss": lambda ax: lines(ax, "Mean loss per round", rounds[played], losses, "round"),
        "regret": lambda ax: _regret(ax, rounds, *ends),
    }
    if "log_wealth" in figures:
        rivals = {"learner": "", "equal weights": "equal_weights_", "buy and hold": "buy_and_hold_"}
        wealth = {name: figures[f"{prefix}log_wealth"] for name, prefix in rivals.items()}
        panels["wealth"] = lambda ax: lines(
            ax, "Log of wealth, after fees", rounds, wealth, "round"
        )
    if weights:
        sizes = np.array([np.abs(values).mean() for values in weights.values()])
        panels["weights"] = lambda ax: lines(ax, "Weights", rounds, weights, "round", sizes)
    return panels


def _regret(ax: Axes, rounds: NDArray[Any], lower: Array, upper: Array, guarantee: Array) -> None:
    """The ends of the running interval, of which any may be NaN."""
    _title(ax, "Regret against the best fixed decision")
    if np.isnan([lower, upper, guarantee]).all():
        return _empty(ax, "No running interval here: regret() solves for one")
    ax.set_xlabel("round")
    ax.fill_between(rounds, lower, upper, color="C0", alpha=0.2, linewidth=0)
    ends = {"guarantee": (guarantee, "C3--"), "at most": (upper, "C0-"), "at least": (lower, "C0:")}
    for name, (values, style) in ends.items():
        if not np.isnan(values).all():
            ax.plot(rounds, values, style, linewidth=1.3, label=name)
    _finish(ax, rounds)


def bars(ax: Axes, title: str, names: Sequence[object], values: Array) -> None:
    """A bar for each name, or of many for those that are largest in size."""
    shown = np.sort(np.argsort(-np.abs(values), kind="stable")[:_MOST_LINES])
    _title(
        ax,
        title
        + (f" (the largest {len(shown)} of {len(values):,})" if len(shown) < len(values) else ""),
    )
    if not len(values):
        return _empty(ax)
    ax.barh(range(len(shown)), values[shown], tick_label=[label(str(names[i])) for i in shown])
    ax.axvline(0, color="black", linewidth=0.8)
    ax.invert_yaxis()


def label(text: str) -> str:
    """Matplotlib would read $...$ as mathematics, and hide a label that starts with _."""
    text = text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"
    return " " * text.startswith("_") + text.replace("$", r"\$")


def _title(ax: Axes, text: str) -> None:
    ax.set_title(text, loc="left", fontsize="medium", fontweight="bold")


def _empty(ax: Axes, text: str = "Nothing to show yet") -> None:
    ax.text(0.5, 0.5, text, color="0.4", ha="center", transform=ax.transAxes)
    ax.set(xticks=[], yticks=[])


def _marker(x: NDArray[Any]) -> str:
    return "." if len(x) <= 30 else ""


def _finish(ax: Axes, x: NDArray[Any]) -> None:
    from matplotlib import dates, ticker

    if x.dtype.kind == "M":
        locator = dates.AutoDateLocator(minticks=3, maxticks=9)  # type: ignore[no-untyped-call]
        ax.xaxis.set_major_locator(locator)
        formatter = dates.ConciseDateFormatter(
            locator, formats=_DATE_FORMATS, zero_formats=_DATE_FORMATS, show_offset=False
        )  # type: ignore[no-untyped-call]
        ax.xaxis.set_major_formatter(formatter)
        if x.min() == x.max():  # Matplotlib would show four years.
            ax.set_xlim(x[0] - np.timedelta64(2, "D"), x[0] + np.timedelta64(2, "D"))
    elif x.dtype.kind == "i":
        ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
