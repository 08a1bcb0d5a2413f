"""The loss of the simplex default over ML-Poly's, row by row and a day at a time."""

from collections.abc import Callable, Iterator
from functools import partial
from statistics import geometric_mean

import oco

from tests.benchmarks import data
from tests.benchmarks.data import Array
from tests.benchmarks.measure import Result, Settings
from tests.support.servers import Server

_LOSSES: dict[str, Callable[[Array, Array], oco.losses.Losses]] = {
    "squared": oco.losses.squared,
    "absolute": oco.losses.absolute,
    "pinball 0.9": partial(oco.losses.pinball, quantile=0.9),
}
_HOURS = 24
_SEEDS = range(100, 103)

# For each stream, a ratio for each loss.
_Table = dict[str, list[float]]


def default(_: Settings) -> Iterator[Result]:
    with Server() as server, oco.connect(server.address) as client:
        files = {name: _ratios(client, *data.forecasts(name), 1) for name in data.FORECAST_FILES}
        # The bars were set for the public files, and say nothing of their stand-ins.
        mean_bar, worst_bar = (0.85, 1.03) if data.IS_PUBLIC else (None, None)
        yield _mean("three files, row by row", files, at_most=mean_bar)
        worst = max(map(max, files.values()))
        yield Result("Default's loss over ML-Poly's: the worst of those", worst, at_most=worst_bar)

        # The other two files have a row per day or week, so a day at a time is row by row.
        hourly = "electricity_price_de"
        daily = {hourly: _ratios(client, *data.forecasts(hourly), _HOURS)}
        yield _mean("hourly prices, a day at a time", daily)

        for block, pace in ((1, "row by row"), (_HOURS, f"{_HOURS} rows at a time")):
            for nature, kinds in (("stationary", data.STATIONARY), ("drifting", data.DRIFTING)):
                table = {kind: _synthetic_ratios(client, kind, block) for kind in kinds}
                yield _mean(f"{nature} streams, {pace}", table)


def _mean(streams: str, table: _Table, at_most: float | None = None) -> Result:
    details = [f"{'geometric mean of':<22}" + "".join(f"{loss:>13}" for loss in _LOSSES)]
    details += [f"{name:<22}" + "".join(f"{r:13.3f}" for r in row) for name, row in table.items()]
    mean = geometric_mean(ratio for row in table.values() for ratio in row)
    work = f"Default's loss over ML-Poly's: {streams}"
    return Result(work, mean, tuple(details), at_most=at_most)


def _synthetic_ratios(client: oco.Client, kind: str, block: int) -> list[float]:
    runs = [_ratios(client, *data.synthetic(kind, 2400, 6, seed), block) for seed in _SEEDS]
    return [geometric_mean(by_seed) for by_seed in zip(*runs, strict=True)]


def _ratios(client: oco.Client, forecasts: Array, outcomes: Array, block: int) -> list[float]:
    def total(loss: str, algorithm: str | None) -> float:
        learner = client.create("a", "simplex", dimension=forecasts.shape[1], algorithm=algorithm)
        size = block if block > 1 else len(outcomes)
        batches = (
            _LOSSES[loss](forecasts[start : start + size], outcomes[start : start + size])
            for start in range(0, len(outcomes), size)
        )
        *_, last = learner.play(batches, simultaneous=block > 1, per_round=False)
        learner.delete()
        return last.regret.cumulative_loss

    return [total(loss, None) / total(loss, "ml_poly") for loss in _LOSSES]
