"""The forecaster's loss over that of its baselines, on the public tables with their true timing."""

import json
from collections.abc import Iterator
from statistics import geometric_mean, median
from typing import Any

import numpy as np
import pandas as pd

from tests.benchmarks.measure import Result, Settings, json_output
from tests.support.servers import BIN, PUBLIC_DATA

_FOLDER = PUBLIC_DATA / "forecasting"
_KEYS = ["series", "issued", "time"]
_INTERVAL = "pinball_0.05_0.95"


def blend_accuracy(settings: Settings) -> Iterator[Result]:
    if not _FOLDER.is_dir():
        raise FileNotFoundError("it needs the public data of docs/data.md")
    baselines = json.loads((_FOLDER / "baselines.json").read_text())
    tables = {name: losses for name, losses in baselines.items() if "squared" in losses}
    yield from _points(settings, tables)
    yield from _intervals(settings, tables)

    loss, coverage = _interval(settings, "france_spot")
    peers = baselines["france_spot"][_INTERVAL]
    details = (f"oco {loss:.3f}, coverage {coverage:.3f}", *(f"{k} {peers[k]:.3f}" for k in peers))
    work = "90% intervals on france_spot: pinball loss over the better conformal method's"
    yield Result(work, loss / min(peers.values()), details, at_most=1)
    yield _flu(settings, baselines["flusight"]["pinball"]["official"])


def _blend(settings: Settings, file: str, *options: object) -> pd.DataFrame:
    output = settings.folder / "blend.csv"
    json_output(BIN / "oco", "blend", _FOLDER / file, "--json", "--output", output, *options)
    return pd.read_csv(output)


def _pinball(rows: pd.DataFrame, outcome: str) -> float:
    quantiles = rows.filter(regex=r"^q0\.")
    levels = np.array([float(name[1:]) for name in quantiles.columns])
    errors = quantiles.to_numpy() - rows[[outcome]].to_numpy()
    return float(np.mean(((errors > 0) - levels) * errors))


def _points(settings: Settings, tables: dict[str, Any]) -> Iterator[Result]:
    ratios, details = [], [f"{'':<22} squared absolute"]
    for name, baseline in tables.items():
        for loss, power in (("squared", 2), ("absolute", 1)):
            rows = _blend(settings, f"{name}.csv", "--loss", loss)
            ours = ((rows["blend"] - rows["target"]).abs() ** power).mean()
            ratios.append(ours / baseline[loss]["ml_poly"])
        details.append(f"{name:<22} {ratios[-2]:7.3f} {ratios[-1]:8.3f}")
    work = "Blend's loss over ML-Poly's"
    yield Result(f"{work}: geometric mean", geometric_mean(ratios), tuple(details), at_most=0.8)
    yield Result(f"{work}: median", median(ratios), at_most=0.97)
    yield Result(f"{work}: worst", max(ratios), at_most=1.01)


def _interval(settings: Settings, name: str) -> tuple[float, float]:
    """The pinball loss and the coverage of a table's 90% intervals."""
    rows = _blend(settings, f"{name}.csv", "--quantiles", "0.05,0.95")
    return _pinball(rows, "target"), rows["target"].between(rows["q0.05"], rows["q0.95"]).mean()


def _intervals(settings: Settings, tables: dict[str, Any]) -> Iterator[Result]:
    ratios, coverages, details = [], [], [f"{'':<22}   ratio coverage"]
    for name, baseline in tables.items():
        loss, coverage = _interval(settings, name)
        ratios.append(loss / baseline[_INTERVAL]["rolling"])
        coverages.append(coverage)
        details.append(f"{name:<22} {ratios[-1]:7.3f} {coverage:8.3f}")
    work = "90% intervals: pinball loss over rolling quantiles'"
    yield Result(work, geometric_mean(ratios), tuple(details), at_most=0.86)
    yield Result("90% intervals: least coverage", min(coverages), at_least=0.85)
    yield Result("90% intervals: most coverage", max(coverages), at_most=0.93)


def _flu(settings: Settings, official: float) -> Result:
    # It learns from the counts as first reported, and is scored on the final ones.
    rows = _blend(settings, "flusight.csv.gz", "--outcomes", _FOLDER / "flusight_outcomes.csv")
    finals = pd.read_csv(_FOLDER / "flusight_official.csv")[[*_KEYS, "final"]]
    rows = finals.merge(rows, on=_KEYS, how="left", validate="one_to_one")
    crossed = (np.diff(rows.filter(regex=r"^q0\.").to_numpy()) < 0).any(axis=1).sum()
    details = (f"{len(rows):,} forecasts, of which {crossed} cross",)
    work = "Flu hub: pinball loss over the CDC ensemble's"
    return Result(work, _pinball(rows, "final") / official, details, at_most=0.98)
