"""The regression and classification sets that scikit-learn and River bundle or generate.

Rows keep their order and features their units. Text becomes one column for each value, and a date
its day number. A set with several classes is also a binary one: one class against the rest.
"""

import datetime
import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from river import datasets as river
from river.datasets import synth
from sklearn import datasets as sklearn

from tests.benchmarks.data import Array

_MOST_ROWS = 5000
_GENERATED_ROWS = 2000


@dataclass(frozen=True)
class Table:
    """`loss` is squared, logistic (targets of -1 or 1) or softmax (classes from 0)."""

    loss: str
    features: Array
    targets: Array


def _number(value: Any) -> Any:
    if isinstance(value, datetime.datetime):
        return value.toordinal() + value.hour / 24
    return value


def _stream(rows: Iterable[Any], count: int = _MOST_ROWS) -> tuple[Array, Any]:
    features, targets = zip(*itertools.islice(rows, count), strict=True)
    frame = pd.DataFrame([{name: _number(x) for name, x in row.items()} for row in features])
    return pd.get_dummies(frame).to_numpy(float), targets


def _generated(rows: Iterable[Any]) -> tuple[Array, Any]:
    return _stream(rows, _GENERATED_ROWS)


def _output(data: tuple[Array, Any], name: str) -> tuple[Array, Any]:
    return data[0], [targets[name] for targets in data[1]]


def _squared(data: tuple[Array, Any]) -> Table:
    return Table("squared", data[0], np.array(data[1], float))


def _logistic(data: tuple[Array, Any], positive: object = 1) -> Table:
    return Table("logistic", data[0], np.array([1.0 if y == positive else -1.0 for y in data[1]]))


def _softmax(data: tuple[Array, Any]) -> Table:
    return Table("softmax", data[0], np.unique(data[1], return_inverse=True)[1].astype(float))


def _linnerud() -> tuple[Array, Any]:
    features, targets = sklearn.load_linnerud(return_X_y=True)
    return features, targets[:, 0]


# The constants of the default were chosen with these in view.
DESIGN: dict[str, Callable[[], Table]] = {
    "diabetes": lambda: _squared(sklearn.load_diabetes(return_X_y=True, scaled=False)),
    "TrumpApproval": lambda: _squared(_stream(river.TrumpApproval())),
    "ChickWeights": lambda: _squared(_stream(river.ChickWeights())),
    "AirlinePassengers": lambda: _squared(_stream(river.AirlinePassengers())),
    "SolarFlare": lambda: _squared(_output(_stream(river.SolarFlare()), "c-class-flares")),
    "Friedman": lambda: _squared(_generated(synth.Friedman(seed=0))),
    "friedman2": lambda: _squared(
        sklearn.make_friedman2(_GENERATED_ROWS, noise=50, random_state=0)
    ),
    "breast cancer": lambda: _logistic(sklearn.load_breast_cancer(return_X_y=True)),
    "wine, class 1": lambda: _logistic(sklearn.load_wine(return_X_y=True)),
    "digits, 8": lambda: _logistic(sklearn.load_digits(return_X_y=True), 8),
    "Phishing": lambda: _logistic(_stream(river.Phishing())),
    "Bananas": lambda: _logistic(_stream(river.Bananas())),
    "ImageSegments, foliage": lambda: _logistic(_stream(river.ImageSegments()), "foliage"),
    "Shuttle": lambda: _logistic(_stream(river.Shuttle())),
    "Hyperplane": lambda: _logistic(_generated(synth.Hyperplane(seed=0, mag_change=0.01))),
}

# No constant was chosen on these.
HELD_BACK: dict[str, Callable[[], Table]] = {
    "linnerud": lambda: _squared(_linnerud()),
    "WaterFlow": lambda: _squared(_stream(river.WaterFlow())),
    "Planes2D": lambda: _squared(_generated(synth.Planes2D(seed=0))),
    "Mv": lambda: _squared(_generated(synth.Mv(seed=0))),
    "iris, class 2": lambda: _logistic(sklearn.load_iris(return_X_y=True), 2),
    "Yeast": lambda: _logistic(_output(_stream(river.Yeast()), "Class1")),
    "Agrawal": lambda: _logistic(_generated(synth.Agrawal(seed=0))),
    "SEA": lambda: _logistic(_generated(synth.SEA(seed=0, noise=0.1))),
}

# These come from a formula, where the others are data that the libraries bundle.
GENERATED = {"Friedman", "friedman2", "Hyperplane", "Planes2D", "Mv", "Agrawal", "SEA"}

MULTICLASS: dict[str, Callable[[], Table]] = {
    "digits": lambda: _softmax(sklearn.load_digits(return_X_y=True)),
    "ImageSegments": lambda: _softmax(_stream(river.ImageSegments())),
}
