"""The fault harness's daily job. Whatever happens between its runs, it gives a backtest's bits."""

from collections.abc import Iterator, Sequence

import numpy as np
import oco
import pandas as pd

from tests.end_to_end.model import Mismatch, expect
from tests.end_to_end.workloads import Running, Workload

_DAYS = 30
_SERIES = 12
_HORIZONS = (1, 3)


def draw_table(random: np.random.Generator) -> pd.DataFrame:
    """Three biased models with gaps, for series of many sizes. Times are whole days."""
    truth = random.normal(10, 1, (_DAYS + max(_HORIZONS), _SERIES)) * random.lognormal(
        0, 2, _SERIES
    )
    keys = [range(_DAYS), range(_SERIES), _HORIZONS]
    issued, series, horizon = (key.ravel() for key in np.meshgrid(*keys, indexing="ij"))
    target = truth[issued + horizon, series]
    table = pd.DataFrame(
        {"series": series, "issued": issued, "time": issued + horizon, "target": target}
    )
    for bias, model in enumerate("abc"):
        table[model] = target * random.normal(1 + 0.03 * bias, 0.05, len(table))
    table.loc[random.random(len(table)) < 0.1, "c"] = np.nan
    return table


def daily_runs(
    clients: Sequence[oco.Client], random: np.random.Generator, quantiles: Sequence[float]
) -> Iterator[int]:
    """Sends a growing table in overlapping, shuffled parts, each through any of the clients.

    Yields the number of new forecasts after each run, and deletes the forecaster at the end.
    """
    table = draw_table(random)
    backtest = clients[0].blend(table.assign(target=_known(table, _DAYS - 1)), quantiles=quantiles)
    expected = backtest.forecasts.drop(columns="target")
    sent = -1
    while sent < _DAYS - 1:
        today = min(sent + int(random.integers(1, 4)), _DAYS - 1)
        # The outcomes that have become known are on the rows of earlier days.
        first = sent - max(_HORIZONS) - int(random.integers(0, 10))
        part = table.assign(target=_known(table, today))[table.issued.between(first, today)]
        job = clients[int(random.integers(len(clients)))].forecaster("daily", quantiles=quantiles)
        blended = job.update(part.sample(frac=1, random_state=random)).forecasts
        expect(
            "the late or skipped rows",
            sorted(part.index[part.time > today].difference(blended.index)),
            [],
        )
        expect(f"the blend of day {today}", blended[expected.columns], expected.loc[blended.index])
        yield int((part.issued > sent).sum())
        sent = today
    scores = job.report().horizon_scores
    if not scores.equals(backtest.horizon_scores):
        raise Mismatch(f"the job's scores are\n{scores}, not\n{backtest.horizon_scores}")
    job.delete()


def _known(table: pd.DataFrame, today: int) -> "pd.Series[float]":
    return table.target.where(table.time <= today)


def run_daily_jobs(client: oco.Client, random: np.random.Generator, go: Running) -> Workload:
    """One job after another under one id, of points or of quantiles."""
    while go():
        for forecasts in daily_runs([client], random, [0.1, 0.9] if random.integers(2) else []):
            yield forecasts
            if not go():
                return
