"""The benchmark's data: public files where they are present, else seeded data of their shape."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tests.support.servers import PUBLIC_DATA

Array = NDArray[np.float64]

IS_PUBLIC = PUBLIC_DATA.is_dir()
CENSUS_FEATURES = 123
MARKETS = {"nyse_o": (5651, 36), "djia": (507, 30)}
STATIONARY = ("independent", "one good expert", "biased", "heavy tails")
DRIFTING = ("switching", "drifting bias", "persistent errors")

_FORECAST_SHAPES = {
    "electric_load": (112, 3),
    "pollsters": (1001, 5),
    "electricity_price_de": (17_472, 8),
}
FORECAST_FILES = tuple(_FORECAST_SHAPES)


def census() -> tuple[list[list[int]], list[int]]:
    """a1a.t: the columns from 0 that are 1 in each row, and labels of -1 or 1."""
    if IS_PUBLIC:
        lines = [line.split() for line in (PUBLIC_DATA / "a1a.t").read_text().splitlines()]
        rows = [[int(cell.split(":")[0]) - 1 for cell in line[1:]] for line in lines]
        return rows, [int(line[0]) for line in lines]
    random = np.random.default_rng(0)
    groups = np.array_split(np.arange(CENSUS_FEATURES), 14)
    columns = np.stack([random.choice(group, 30_956) for group in groups], axis=1)
    scores = random.normal(size=CENSUS_FEATURES)[columns].sum(axis=1) / 2
    return columns.tolist(), np.where(scores > random.logistic(size=len(scores)), 1, -1).tolist()


def price_ratios(name: str = "nyse_o") -> Array:
    """One of MARKETS: a row per day and a column per stock."""
    if IS_PUBLIC:
        return pd.read_csv(PUBLIC_DATA / f"{name}.csv").filter(regex=r"^s\d+$").to_numpy(float)
    return np.exp(np.random.default_rng(0).normal(0.0004, 0.02, MARKETS[name]))


def forecasts(name: str) -> tuple[Array, Array]:
    """One of FORECAST_FILES: the forecasts and the outcomes."""
    if not IS_PUBLIC:
        return synthetic("persistent errors", *_FORECAST_SHAPES[name], seed=0)
    frame = pd.read_csv(PUBLIC_DATA / f"{name}.csv", index_col="date")
    return frame.drop(columns="target").to_numpy(float), frame["target"].to_numpy(float)


def synthetic(kind: str, rounds: int, experts: int, seed: int) -> tuple[Array, Array]:
    """Forecasts and outcomes, with errors of a STATIONARY or DRIFTING kind."""
    random = np.random.default_rng(seed)
    noise, shocks = random.normal(size=(2, rounds, experts))
    spreads = np.linspace(0.6, 1.6, experts)
    ranks = np.arange(experts)
    favourite = (np.arange(rounds)[:, None] // 400) % experts
    errors = {
        "independent": lambda: noise * spreads,
        "one good expert": lambda: noise * np.where(ranks == 0, 0.2, 2.0),
        "biased": lambda: noise / 2 + np.linspace(-1, 2, experts),
        "heavy tails": lambda: random.standard_t(3, noise.shape) * spreads,
        "switching": lambda: noise * np.where(ranks == favourite, 0.3, 1.5),
        "drifting bias": lambda: noise / 2 + 0.04 * shocks.cumsum(axis=0),
        "persistent errors": lambda: 0.3 * noise + 6 * _smooth(shocks),
    }[kind]()
    signal = random.normal(size=(rounds, 1))
    return signal + errors, signal[:, 0] + 0.4 * random.normal(size=rounds)


def _smooth(values: Array) -> Array:
    padded = np.vstack([np.zeros_like(values[0]), values])
    return pd.DataFrame(padded).ewm(alpha=0.05, adjust=False).mean().to_numpy()[1:]
