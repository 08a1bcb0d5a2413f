"""Blending ten forecasts from Python, beside River."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import oco
from river import ensemble

from tests.benchmarks import data
from tests.benchmarks.measure import Result, Run, Settings, speed_ratio, timed
from tests.support.servers import Server

_EXPERTS = 10


class _Forecast:
    """The cheapest expert that River can blend: it reads one number and learns nothing."""

    def __init__(self, index: int) -> None:
        self._index = index

    def predict_one(self, x: list[float]) -> float:
        return x[self._index]

    def learn_one(self, x: list[float], y: float) -> None:
        pass


def river(settings: Settings) -> Iterator[Result]:
    rounds = settings.size(500_000)
    forecasts, outcomes = data.synthetic("independent", rounds, _EXPERTS, seed=0)
    rows = list(zip(forecasts.tolist(), outcomes.tolist(), strict=True))

    def ours(algorithm: str | None) -> Run:
        with Server() as server, oco.connect(server.address) as client:
            learner = client.create("blend", "simplex", dimension=_EXPERTS, algorithm=algorithm)
            seconds, played = timed(lambda: learner.reveal(oco.losses.squared(forecasts, outcomes)))
        return Run("oco", rounds, seconds, float(np.mean((played.predictions - outcomes) ** 2)))

    def theirs() -> Run:
        experts: Any = [_Forecast(index) for index in range(_EXPERTS)]
        # The rate that the theory of exponential weights gives for this many rounds.
        rate = math.sqrt(8 * math.log(_EXPERTS) / rounds)
        model: Any = ensemble.EWARegressor(experts, learning_rate=rate)

        def play() -> list[float]:
            predictions = []
            for x, y in rows:
                predictions.append(model.predict_one(x))
                model.learn_one(x, y)
            return predictions

        seconds, predictions = timed(play)
        return Run("River", rounds, seconds, float(np.mean((predictions - outcomes) ** 2)))

    peers = [settings.fastest(theirs)]
    for name, algorithm, at_least in (("The default", None, 20), ("ML-Poly", "ml_poly", 30)):
        work = f"{name} on 10 experts from NumPy, over River's EWARegressor"
        yield speed_ratio(work, settings.fastest(partial(ours, algorithm)), peers, at_least)
