"""`oco blend` on a large table, and a daily job on many series."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tests.benchmarks.measure import Result, Settings, timed
from tests.end_to_end import scale
from tests.support.servers import BIN

_MODELS = 6
# The job's first days fill the forecaster's memory of recent outcomes.
_FIRST_DAYS = 20
# A snapshot comes about every 60 days, and sets the peak. Each half of this many has three.
_ALL_DAYS = 400

# The least that a script must do: read the table, and write a number for each row. The time to
# start Python and import pandas is not counted.
_PANDAS = """
import sys, time
import pandas as pd
began = time.perf_counter()
table = pd.read_csv(sys.argv[1], engine=sys.argv[3])
result = table.iloc[:, :4].assign(blend=table.iloc[:, 4:].mean(axis=1))
result.to_csv(sys.argv[2], index=False)
print(time.perf_counter() - began)
"""


def _table(series: int, days: range) -> pd.DataFrame:
    """A forecast a day for each series, the series in many units and the models biased."""
    sizes = np.tile(np.random.default_rng(0).lognormal(4, 1, series), len(days))
    random = np.random.default_rng(days.start + 1)
    dates = np.datetime64("2024-01-01") + np.repeat(np.array(days), series)
    truth = sizes * random.normal(1, 0.1, len(sizes))
    keys = {
        "series": np.tile([f"sku{i}" for i in range(series)], len(days)),
        "issued": (dates - 1).astype(str),
        "time": dates.astype(str),
    }
    models = {
        f"model{k}": truth + sizes * random.normal(0.02 * k, 0.1, len(sizes))
        for k in range(_MODELS)
    }
    return pd.DataFrame(keys | {"target": truth} | models).round(3)


def _run(*command: object) -> str:
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True)
    if done.returncode != 0:
        raise ChildProcessError(done.stderr)
    return done.stdout


def million_rows(settings: Settings) -> Iterator[Result]:
    table, output = settings.folder / "table.csv", settings.folder / "blend.csv"
    series = settings.size(10_000)
    _table(series, range(100)).to_csv(table, index=False)

    def blend() -> float:
        return timed(lambda: _run(BIN / "oco", "blend", table, "--output", output))[0]

    def script(engine: str) -> float:
        return float(_run(sys.executable, "-c", _PANDAS, table, output, engine))

    # The sides take turns, so that they meet the same conditions.
    tries = [(blend(), script("c"), script("pyarrow")) for _ in range(settings.size(5))]
    ours, *others = np.min(tries, axis=0)
    peers = dict(zip(("c", "pyarrow"), others, strict=True))
    yield Result(
        f"oco blend of {100 * series:,} rows, over pandas reading and writing them",
        min(peers.values()) / ours,
        (
            f"oco blend, whole process: {ours:.2f} s",
            *(f"pandas with its {name} reader: {seconds:.2f} s" for name, seconds in peers.items()),
        ),
        at_least=1,
    )


def _daily_job(folder: Path, series: int, days: int) -> NDArray[np.float64]:
    """For each day: the seconds of `oco blend`, and the server's MiB, now and at their peak."""
    table, output = folder / "day.csv", folder / "blend.csv"
    figures = []
    with scale.durable_server() as server:
        job = (BIN / "oco", "blend", table, "--id", "daily", "--server", server.address)
        for day in range(days):
            # Yesterday's rows come again with their outcomes, and today's have none.
            today = _table(series, range(day + 1, day + 2)).assign(target=np.nan)
            pd.concat([_table(series, range(day, day + 1)), today]).to_csv(table, index=False)
            seconds = timed(lambda: _run(*job, "--output", output))[0]
            now, peak = server.memory_bytes(), server.memory_bytes(peak=True)
            figures.append((seconds, now / scale.MIB, peak / scale.MIB))
    return np.array(figures)


def many_series(settings: Settings) -> Iterator[Result]:
    base = settings.size(10_000)
    early, late = _FIRST_DAYS, settings.size(_ALL_DAYS)
    few = _daily_job(settings.folder, base, late)
    many = _daily_job(settings.folder, 10 * base, early)
    # Some days write a snapshot and others do not, so several are averaged.
    seconds = [float(run[early // 2 : early, 0].mean()) for run in (few, many)]
    mib = [run[early - 1, 2] for run in (few, many)]
    work = "of a day of ten times the series, durable"
    for name, unit, (small, large) in (("Time", "s", seconds), ("Peak memory", "MiB", mib)):
        details = (f"{base:,} series: {small:.2f} {unit}", f"{10 * base:,}: {large:.2f} {unit}")
        yield Result(f"{name} {work}", large / small, details, at_most=12)
    half = late // 2
    yield Result(
        f"MiB of peak memory added from day {half} to day {late}, at {base:,} series",
        few[-1, 2] - few[half - 1, 2],
        tuple(
            f"day {day}: peak {few[day - 1, 2]:.0f} MiB; "
            f"{np.median(few[day - early // 2 : day, 1]):.0f} MiB between runs"
            for day in (early, half, late)
        ),
        at_most=scale.FLAT_MIB,
    )
