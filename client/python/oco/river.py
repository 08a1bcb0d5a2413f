"""River estimators, for its pipelines, metrics and progressive validation.

`LinearRegression` and `LogisticRegression` take numbers, categories and missing values, and need no
scaling and no tuning. They run on a private server that starts by itself, and can be cloned,
copied and pickled.

`Regressor` and `Classifier` play a learner that you have created, on any server. A learner with
names or named features matches them by name; on a simplex, an expert that is left out is asleep.
For any other, features are hashed into its dimension, and its first coordinate is the intercept.
"""

from __future__ import annotations

import copy
import math
import zlib
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from river import base

from oco import losses
from oco._data import frames
from oco._data.reading import as_rows
from oco._data.rows import Rows, Sparse
from oco._data.wire import Array
from oco._errors import InvalidArgument
from oco._learner import Learner
from oco._linear_model import LinearModel
from oco._spec import Choice

__all__ = ["Classifier", "LinearRegression", "LogisticRegression", "Regressor"]

_Loss = Callable[[Any, Any], losses.Losses]

# A classifier keeps this many first rows, to start anew from them if another class appears.
_ROWS_KEPT = 1000


class _Model:
    def __init__(self, learner: Learner, loss: _Loss) -> None:
        self.learner = learner
        self.loss = loss
        spec = learner.info().spec
        if "names" not in spec and spec["domain"].keys() & {"simplex", "simplex_product"}:
            raise InvalidArgument(
                "Experts on a simplex cannot be hashed. Create the learner with names=[...]."
            )
        self._takes_any_name = "named_features" in spec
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
        if self._takes_any_name:
            return x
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


class LinearRegression(base.MiniBatchRegressor):
    """Online linear regression. `learn_many` gives the same model as `learn_one` row by row.

    Args:
        loss: "squared", "absolute", "percentage", "pinball" or "huber".
        quantile: The level of the pinball loss.
        delta: Where the Huber loss turns linear.
        l1, l2: Each row's loss also has l1 |w|_1 + l2 |w|^2 / 2, the intercept included.
        intercept: Adds a constant feature.
        algorithm: As in `Client.create`. The default needs no tuning.
    """

    def __init__(
        self,
        loss: str = "squared",
        quantile: float = 0.5,
        delta: float = 1.0,
        l1: float = 0.0,
        l2: float = 0.0,
        intercept: bool = True,
        algorithm: Choice | None = None,
    ) -> None:
        self.loss = loss
        self.quantile = quantile
        self.delta = delta
        self.l1 = l1
        self.l2 = l2
        self.intercept = intercept
        self.algorithm = algorithm
        self._model: LinearModel | None = None

    def learn_one(self, x: Mapping[Any, Any], y: Any, w: float = 1.0) -> None:
        self._started().learn([x], [y], None if w == 1 else [w])

    def learn_many(self, X: Any, y: Any, w: Any = 1.0) -> None:
        self._started().learn(_by_name(X), np.asarray(y), np.broadcast_to(w, len(X)))

    def predict_one(self, x: Mapping[Any, Any]) -> float:
        return float(self._started().predict([x])[0])

    def predict_many(self, X: Any) -> Any:
        return _like(X, {"prediction": self._started().predict(_by_name(X))})["prediction"]

    def weights(self, names: Sequence[str]) -> Array:
        """The weights of these features, such as "age", "sex=male", "age=?" or "(intercept)"."""
        return self._started().learner.weights(names)

    def _started(self) -> LinearModel:
        self._model = self._model or LinearModel(self._get_params())
        return self._model


class LogisticRegression(base.MiniBatchClassifier):
    """Online logistic regression, or softmax regression with more than two classes.

    Args:
        classes: The labels. They may be left out if each appears within the first 1,000 rows.
        l1, l2, intercept, algorithm: As in `LinearRegression`.
    """

    def __init__(
        self,
        classes: Sequence[Any] | None = None,
        l1: float = 0.0,
        l2: float = 0.0,
        intercept: bool = True,
        algorithm: Choice | None = None,
    ) -> None:
        self.classes = classes
        self.l1 = l1
        self.l2 = l2
        self.intercept = intercept
        self.algorithm = algorithm
        self._labels: list[Any] = [] if classes is None else list(dict.fromkeys(classes))
        self._model: LinearModel | None = None
        # The arguments of each call of `learn` so far, while new classes are still welcome.
        self._kept: list[tuple[Rows, list[int], Any]] | None = [] if classes is None else None

    @property
    def _multiclass(self) -> bool:
        return True

    def learn_one(self, x: Mapping[Any, Any], y: Any, w: float = 1.0) -> None:
        self._learn(as_rows([x], "x"), [y], None if w == 1 else [w])

    def learn_many(self, X: Any, y: Any, w: Any = 1.0) -> None:
        self._learn(_by_name(X), frames.to_list(y), np.broadcast_to(w, len(X)))

    def predict_proba_one(self, x: Mapping[Any, Any], **_: Any) -> dict[Any, float]:
        return dict(zip(self._labels, self._predict([x])[0].tolist(), strict=True))

    def predict_proba_many(self, X: Any) -> Any:
        return _like(X, dict(zip(self._labels, self._predict(_by_name(X)).T, strict=True)))

    def predict_many(self, X: Any) -> Any:
        best = self._predict(_by_name(X)).argmax(axis=1) if self._labels else np.zeros(len(X), int)
        labels = self._labels or [None]
        return _like(X, {"prediction": [labels[number] for number in best.tolist()]})["prediction"]

    def _predict(self, rows: Any) -> Array:
        if self._model is None or len(self._labels) < 2:
            return np.full((len(rows), len(self._labels)), 1 / max(len(self._labels), 1))
        return self._model.predict(rows)

    def _learn(self, rows: Rows, labels: list[Any], weights: Any) -> None:
        if any(map(frames.is_null, labels)):
            raise InvalidArgument("A label is missing. Leave that row out.")
        is_binary = not self._labels and labels and isinstance(labels[0], bool | np.bool_)
        known = dict.fromkeys([*([False, True] if is_binary else self._labels), *labels])
        numbers = {label: number for number, label in enumerate(known)}
        model, classes = self._model, max(len(known), 2)
        # Unless the classes were listed, a model that has seen one label has room for a second.
        capacity = len(self._labels) if self.classes is not None else max(len(self._labels), 2)
        if self._kept is None and len(known) > capacity:
            raise InvalidArgument(
                f"The label {list(known)[-1]!r} is new, and the model has room only for "
                f"{self._labels}. List all the labels as classes=[...]."
            )
        if model is None or classes > max(len(self._labels), 2):
            model = LinearModel(self._get_params(), classes)
            for earlier in self._kept or ():
                model.learn(*earlier)
        call = (rows, [numbers[label] for label in labels], weights)
        model.learn(*call)
        self._model, self._labels = model, list(known)
        if self._kept is not None:
            room = _ROWS_KEPT - sum(len(targets) for _, targets, _ in self._kept)
            self._kept = [*self._kept, copy.deepcopy(call)] if len(labels) < room else None


def _by_name(frame: Any) -> Rows:
    """As the dicts of its rows would be read, in which pandas' default labels are names too."""
    return as_rows(frame.rename(columns=str) if frames.is_pandas(frame) else frame, "X")


def _like(frame: Any, columns: Mapping[Any, Any]) -> Any:
    """A frame of the same kind, and with the same index."""
    if frames.is_pandas(frame):
        return type(frame)(columns, index=frame.index)
    named = {str(name): values for name, values in columns.items()}
    return nw.from_dict(named, backend=nw.get_native_namespace(frame)).to_native()
