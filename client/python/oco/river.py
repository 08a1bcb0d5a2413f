"""Learners as River estimators, for its pipelines, metrics and progressive validation.

A learner with names matches features by name; on a simplex, an expert that is left out is asleep.
A learner without names takes any features: they are hashed into its dimension, and its first
coordinate is the intercept. Hashed features may share a coordinate, so a simplex needs names.
"""

import math
import zlib
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from river import base

from oco import losses
from oco._data.rows import Sparse
from oco._errors import InvalidArgument
from oco._learner import Learner

__all__ = ["Classifier", "Regressor"]

_Loss = Callable[[Any, Any], losses.Losses]


class _Model:
    def __init__(self, learner: Learner, loss: _Loss) -> None:
        self.learner = learner
        self.loss = loss
        spec = learner.info().spec
        if "names" not in spec and spec["domain"].keys() & {"simplex", "simplex_product"}:
            raise InvalidArgument(
                "Experts on a simplex cannot be hashed. Create the learner with names=[...]."
            )
        self._buckets: int | None = None if "names" in spec else spec["dimension"] - 1
        if self._buckets == 0:
            raise InvalidArgument(
                "Give the learner names, or a dimension such as 2**18 to hash to."
            )

    def learn_one(self, x: Mapping[Any, Any], y: Any, w: float = 1.0) -> None:
        """Charges one round, of weight `w`, and learns from it."""
        loss = self.loss(self._row(x), y)
        self.learner.reveal(
            loss if w == 1 else loss.weighted(w), per_round=False, omit_weights=True
        )

    def _score(self, x: Mapping[Any, Any]) -> float:
        return float(self.learner.predict(self._row(x))[0])

    def _row(self, x: Mapping[Any, Any]) -> Any:
        if self._buckets is None:
            return {name: _number(name, value) for name, value in x.items()}
        row: defaultdict[int, float] = defaultdict(float, {0: 1.0})
        for name, value in x.items():
            if isinstance(value, str):
                name, value = f"{name}={value}", 1.0
            number = _number(name, value)
            if not math.isfinite(number):
                raise InvalidArgument(f"Feature {name!r} is {value}. Leave it out or fill it in.")
            row[1 + zlib.crc32(str(name).encode()) % self._buckets] += number
        columns = sorted(row)
        values = np.array([row[column] for column in columns], np.float64)
        return Sparse(values, np.array(columns), np.array([0, len(columns)]))


def _number(name: Any, value: Any) -> float:
    if not isinstance(value, np.datetime64):  # float() would count its nanoseconds.
        with suppress(TypeError, ValueError):
            return math.nan if value is None else float(value)
    raise InvalidArgument(f"Feature {name!r} is {value!r}. Leave it out or make it a number.")


class Regressor(_Model, base.Regressor):
    """Predicts <x, w>. `loss` is a function of features and targets from `oco.losses`."""

    def __init__(self, learner: Learner, loss: _Loss = losses.squared) -> None:
        super().__init__(learner, loss)

    def predict_one(self, x: Mapping[Any, Any]) -> float:
        return self._score(x)


class Classifier(_Model, base.Classifier):
    """Logistic regression on the labels False and True."""

    def __init__(self, learner: Learner) -> None:
        super().__init__(learner, losses.logistic)

    def predict_proba_one(self, x: Mapping[Any, Any], **_: Any) -> dict[Any, float]:
        probability = float(1 + np.tanh(self._score(x) / 2)) / 2
        return {False: 1 - probability, True: probability}
